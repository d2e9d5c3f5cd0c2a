// All that a utility's main() does: the terminal, signals and the exit status.
#pragma once

#include "utils/command.h"

namespace k2r {

// `register_drivers` is called once the settings on the command line are in place.
int run_main(std::unique_ptr<Command> (*make)(), void (*register_drivers)(), int argc, char** argv);

}  // namespace k2r
