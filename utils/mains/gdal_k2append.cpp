#include "utils/command.h"

int main(int argc, char** argv) {
    return k2r::run_main(k2r::make_append_command, argc, argv);
}
