#include "driver/driver.hpp"

namespace secant::detail {

void Driver::save(const std::string& file) { throw CheckpointError("cannot write " + file); }
void Driver::load(const std::string& file) { throw CheckpointError("cannot read " + file); }

}  // namespace secant::detail
