#include "cli/program.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <iterator>
#include <sstream>
#include <utility>

namespace secant::cli {

Program::Program() {
  std::string name = std::filesystem::temp_directory_path() / "secant-cli-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
  folder = name;
}

Program::~Program() {
  if (child_ != 0) {
    send(SIGKILL);
    finish();
  }
  std::filesystem::remove_all(folder);
}

void Program::launch(const std::string& arguments) {
  const std::string script = R"(cd "$1" && exec >out 2>err env )" + environment_ + R"( "$0" )";
  const std::string command = script + arguments;
  const char* words[] = {"sh", "-c", command.c_str(), SECANT_PROGRAM, folder.c_str(), nullptr};
  if (posix_spawnp(&child_, "sh", nullptr, nullptr, const_cast<char**>(words), environ) != 0) {
    throw std::runtime_error("cannot run " + command);
  }
}

void Program::send(int signal) const {
  ASSERT_GT(child_, 0);
  kill(child_, signal);
}

Outcome Program::finish() {
  int status = 0;
  waitpid(std::exchange(child_, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, text_of("out"), text_of("err")};
}

Outcome Program::run(const std::string& arguments) {
  launch(arguments);
  return finish();
}

void Program::hide_gpu() { environment_ = "-u LD_PRELOAD CUDA_VISIBLE_DEVICES="; }

bool Program::wait_for_file(const std::string& name) const {
  while (!std::filesystem::exists(folder / name)) {
    siginfo_t ended = {};
    waitid(P_PID, child_, &ended, WEXITED | WNOHANG | WNOWAIT);
    if (ended.si_pid != 0) return false;
    usleep(1000);
  }
  return true;
}

std::string Program::text_of(const std::string& name) const {
  std::ostringstream text;
  text << std::ifstream(folder / name).rdbuf();
  return text.str();
}

std::vector<double> Program::numbers_in(const std::string& name) const {
  std::ifstream file(folder / name);
  return {std::istream_iterator<double>(file), {}};
}

}  // namespace secant::cli
