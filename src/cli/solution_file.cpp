#include "cli/solution_file.hpp"

#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <system_error>

namespace secant::cli {
namespace {

[[noreturn]] void cannot_write(const std::string& path, int error) {
  throw std::system_error(error, std::generic_category(), "cannot write " + path);
}

}  // namespace

void require_writable(const std::string& path) {
  namespace fs = std::filesystem;
  if (fs::is_directory(path)) cannot_write(path, EISDIR);
  const fs::path changed = fs::exists(path) ? fs::path(path) : fs::path(path).parent_path() / ".";
  if (access(changed.c_str(), W_OK) != 0) cannot_write(path, errno);
}

void write_solution(const std::string& path, const std::vector<double>& x) {
  std::ofstream file(path);
  for (const double entry : x) {
    char digits[32];
    const char* end = std::to_chars(std::begin(digits), std::end(digits), entry).ptr;
    file.write(digits, end - digits).put('\n');
  }
  if (!file.flush()) cannot_write(path, errno);
}

}  // namespace secant::cli
