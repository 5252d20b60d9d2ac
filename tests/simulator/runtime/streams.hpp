// Queued work. Nothing runs until something waits for it, so a missing wait leaves stale data.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <vector>

namespace simulator {

struct Stream;

// The point at which a stream has done this many tasks.
struct Mark {
  std::shared_ptr<Stream> stream;
  std::uint64_t tasks = 0;

  bool reached() const;
  void reach() const;
};

struct Task {
  std::function<void()> work;
  std::vector<Mark> after;
};

struct Stream : std::enable_shared_from_this<Stream> {
  Stream(int on, unsigned with) : device(on), flags(with) {}

  Mark end() { return {shared_from_this(), done + queue.size()}; }

  int device;
  unsigned flags;
  bool legacy = false;
  std::uint64_t done = 0;
  std::deque<Task> queue;
};

// The streams of all devices that have work to do.
class Backlog {
 public:
  // A legacy stream and the blocking streams of its device wait for each other.
  void add(Stream& stream, Task task);
  std::vector<Mark> ends(int device);

 private:
  void forget_idle();

  std::vector<std::shared_ptr<Stream>> busy_;
};

}  // namespace simulator
