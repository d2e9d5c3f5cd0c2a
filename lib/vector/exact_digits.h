// Gives the numbers in a text file the fewest digits that read back as the same number. GDAL's
// drivers write 15 or 17 and have no option for that, so a driver is given a stand-in for each
// number, which is replaced once the file is closed.
#pragma once

#include <memory>

#include "io/vsi_file.h"

namespace k2r {

class ExactDigits {
  public:
    ExactDigits();

    // What to give the driver for a value.
    double stand_in(double value);

    // Copies a file that the driver has closed. Throws Error, which names `blame`, unless the file
    // has every stand-in.
    void restore(const std::string& written, const std::string& to, const std::string& blame);
    void restore_in_place(const std::string& written, const std::string& blame);

  private:
    void spool();
    void append_restored(std::string_view text, std::string& out);
    double value_of(uint64_t serial);

    // A stand-in has the digits of the tag and of its serial number, and this exponent. Both are
    // random, so that no text of the user's is taken for one.
    uint64_t tag_;
    int exponent_;
    uint64_t count_ = 0;
    std::vector<bool> is_restored_;  // by serial number
    std::vector<double> held_;       // the values from first_held_ on
    uint64_t first_held_ = 0;
    std::unique_ptr<VsiFile> spooled_;
};

}  // namespace k2r
