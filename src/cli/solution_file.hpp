// The file of --output. Both functions throw std::system_error, naming the file and the cause.
#pragma once

#include <string>
#include <vector>

namespace secant::cli {

// Asked before a run, so that its answer is not lost to a wrong path. It changes no file.
void require_writable(const std::string& path);

// An entry a line, in the fewest digits that read back as the same double.
void write_solution(const std::string& path, const std::vector<double>& x);

}  // namespace secant::cli
