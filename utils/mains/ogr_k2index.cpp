#include "utils/run_main.h"

int main(int argc, char** argv) {
    return k2r::run_main(k2r::make_index_command, k2r::register_drivers, argc, argv);
}
