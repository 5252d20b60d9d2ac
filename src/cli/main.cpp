#include <iostream>
#include <secant/result.hpp>
#include <string_view>

#include "cli/commands.hpp"

namespace {

int fail(int code, std::string_view message) {
  constexpr std::string_view prefix = "secant: ";  // the library's messages have it already
  std::cerr << (message.rfind(prefix, 0) == 0 ? "" : prefix) << message << '\n';
  return code;
}

}  // namespace

int main(int argc, char** argv) {
  namespace exit_code = secant::cli::exit_code;
  try {
    const int code = secant::cli::run(argc, argv);
    return std::cout.flush() ? code : fail(exit_code::failure, "cannot write to standard output");
  } catch (const std::invalid_argument& error) {
    return fail(exit_code::bad_input, error.what());
  } catch (const secant::OutOfMemory& error) {
    return fail(exit_code::failure, error.what());
  } catch (const std::bad_alloc&) {
    return fail(exit_code::failure, "out of memory; try a smaller --n or --memory");
  } catch (const std::exception& error) {
    return fail(exit_code::failure, error.what());
  }
}
