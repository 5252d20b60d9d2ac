#include "runtime/streams.hpp"

#include <driver_types.h>

#include <algorithm>

namespace simulator {

bool Mark::reached() const { return !stream || stream->done >= tasks; }

void Mark::reach() const {
  while (!reached()) {
    for (const Mark& earlier : stream->queue.front().after) earlier.reach();
    const Task task = std::move(stream->queue.front());
    stream->queue.pop_front();
    ++stream->done;
    if (task.work) task.work();
  }
}

void Backlog::forget_idle() {
  const auto idle = [](const std::shared_ptr<Stream>& stream) { return stream->queue.empty(); };
  busy_.erase(std::remove_if(busy_.begin(), busy_.end(), idle), busy_.end());
}

void Backlog::add(Stream& stream, Task task) {
  forget_idle();
  for (const std::shared_ptr<Stream>& other : busy_) {
    const bool blocking = ((stream.flags | other->flags) & cudaStreamNonBlocking) == 0;
    if (blocking && other->device == stream.device && other->legacy != stream.legacy) {
      task.after.push_back(other->end());
    }
  }
  if (stream.queue.empty()) busy_.push_back(stream.shared_from_this());
  stream.queue.push_back(std::move(task));
}

// The stream that became busy last comes first: the worst order for a missing dependency.
std::vector<Mark> Backlog::ends(int device) {
  forget_idle();
  std::vector<Mark> marks;
  for (auto stream = busy_.rbegin(); stream != busy_.rend(); ++stream) {
    if ((*stream)->device == device) marks.push_back((*stream)->end());
  }
  return marks;
}

}  // namespace simulator
