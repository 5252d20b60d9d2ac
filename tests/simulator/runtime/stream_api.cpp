// Streams and events.
#include <limits>

#include "runtime/machine.hpp"

using namespace simulator;

namespace {

struct Event {
  int device;
  unsigned flags;
  Mark mark;
};

std::map<cudaEvent_t, Event>& events() {
  static auto* const all = new std::map<cudaEvent_t, Event>;
  return *all;
}

Event& event_of(cudaEvent_t handle) {
  const auto found = events().find(handle);
  require(found != events().end(), cudaErrorInvalidResourceHandle);
  return found->second;
}

// Pending work is not ready at the first asking. It then runs, so that polling comes to an end.
template <class Find>
cudaError_t query(Find find) {
  bool ready = false;
  const cudaError_t error = api([&](Machine& m) {
    const Mark mark = find(m);
    ready = mark.reached();
    if (!ready) m.wait(mark);
  });
  return error != cudaSuccess || ready ? error : cudaErrorNotReady;
}

}  // namespace

extern "C" {

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return api(stream, [&](Machine& m) {
    require(flags <= cudaStreamNonBlocking);
    const auto handle = new_handle<cudaStream_t>();
    m.streams[handle] = std::make_shared<Stream>(this_thread().device, flags);
    ++m.counts.live_handles;
    return handle;
  });
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return cudaStreamCreateWithFlags(stream, cudaStreamDefault);
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return api([&](Machine& m) {
    require(m.streams.erase(stream) == 1, cudaErrorInvalidResourceHandle);
    --m.counts.live_handles;
  });
}

cudaError_t cudaStreamGetFlags(cudaStream_t stream, unsigned* flags) {
  return api(flags, [&](Machine& m) { return m.stream(stream).flags; });
}

#if CUDART_VERSION >= 12080
cudaError_t cudaStreamGetDevice(cudaStream_t stream, int* device) {
  return api(device, [&](Machine& m) { return m.stream(stream).device; });
}
#endif

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  return api(status, [&](Machine& m) {
    m.stream(stream);
    return cudaStreamCaptureStatusNone;
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return api([&](Machine& m) { m.synchronize(m.stream(stream)); });
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  return query([&](Machine& m) { return m.stream(stream).end(); });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags) {
  return api([&](Machine& m) {
    require(flags == 0);
    m.backlog.add(m.stream(stream), {nullptr, {event_of(event).mark}});
  });
}

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, cudaHostFn_t function, void* data) {
  return api([&](Machine& m) {
    require(function != nullptr);
    m.enqueue(m.stream(stream), "a host function", [=] { function(data); });
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return api(event, [&](Machine& m) {
    require(flags <= (cudaEventBlockingSync | cudaEventDisableTiming));
    const auto handle = new_handle<cudaEvent_t>();
    events()[handle] = {this_thread().device, flags, {}};
    ++m.counts.live_handles;
    return handle;
  });
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  return cudaEventCreateWithFlags(event, cudaEventDefault);
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return api([&](Machine& m) {
    require(events().erase(event) == 1, cudaErrorInvalidResourceHandle);
    --m.counts.live_handles;
  });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return api([&](Machine& m) {
    Stream& queue = m.stream(stream);
    require(event_of(event).device == queue.device, cudaErrorInvalidResourceHandle);
    m.backlog.add(queue, {});
    event_of(event).mark = queue.end();
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return api([&](Machine& m) { m.wait(Mark(event_of(event).mark)); });
}

cudaError_t cudaEventQuery(cudaEvent_t event) {
  return query([&](Machine&) { return event_of(event).mark; });
}

// The simulator knows nothing of time, and says so with a NaN.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return api(milliseconds, [&](Machine&) {
    for (const Event& event : {event_of(start), event_of(end)}) {
      require(event.mark.stream && !(event.flags & cudaEventDisableTiming),
              cudaErrorInvalidResourceHandle);
      require(event.mark.reached(), cudaErrorNotReady);
    }
    return std::numeric_limits<float>::quiet_NaN();
  });
}

}  // extern "C"
