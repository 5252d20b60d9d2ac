// Handles and their settings. The names of statuses come from the real library.
#include "cublas/context.hpp"

#include <algorithm>

namespace simulator {
namespace {

std::map<cublasHandle_t, Context>& contexts() {
  static auto* const all = new std::map<cublasHandle_t, Context>;
  return *all;
}

// A routine may leave anything in its workspace.
void use_workspace(const Context& context) {
  char* bytes = reach(context, static_cast<char*>(context.workspace), context.workspace_bytes);
  std::fill_n(bytes, std::min<std::size_t>(context.workspace_bytes, 4096),
              static_cast<char>(poison));
}

}  // namespace

cublasStatus_t with_context(cublasHandle_t handle, const std::function<void(Context&)>& body) {
  const std::lock_guard lock(machine().mutex);
  const auto found = contexts().find(handle);
  if (found == contexts().end()) return CUBLAS_STATUS_NOT_INITIALIZED;
  try {
    body(found->second);
    return CUBLAS_STATUS_SUCCESS;
  } catch (const Refusal<cublasStatus_t>& refusal) {
    return refusal.code;
  } catch (const Refusal<cudaError_t>&) {
    return CUBLAS_STATUS_EXECUTION_FAILED;
  }
}

void submit(const Context& context, const char* name, bool waits, std::function<void()> work) {
  Machine& m = machine();
  Stream& queue = m.stream(context.stream);
  demand(m.fault == cudaSuccess && this_thread().device == context.device &&
             queue.device == context.device && !m.failing_launch.due(),
         CUBLAS_STATUS_EXECUTION_FAILED);
  ++m.counts.launches;
  ++m.counts.cublas_calls;
  m.enqueue(queue, name, [context, work = std::move(work)] {
    use_workspace(context);
    work();
  });
  if (waits) m.synchronize(queue);
}

}  // namespace simulator

using namespace simulator;

extern "C" {

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  const std::lock_guard lock(machine().mutex);
  if (!handle) return CUBLAS_STATUS_INVALID_VALUE;
  *handle = new_handle<cublasHandle_t>();
  contexts()[*handle].device = this_thread().device;
  ++machine().counts.live_handles;
  return CUBLAS_STATUS_SUCCESS;
}

// The manual says that this waits for the device.
cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  return with_context(handle, [&](Context& context) {
    const int device = context.device;
    contexts().erase(handle);
    --machine().counts.live_handles;
    machine().drain(device);
  });
}

// The manual says that this goes back to the default workspace.
cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  return with_context(handle, [&](Context& c) { c = {c.device, stream, c.pointer_mode}; });
}

cublasStatus_t cublasGetStream(cublasHandle_t handle, cudaStream_t* stream) {
  return with_context(handle, [&](Context& context) {
    demand(stream != nullptr);
    *stream = context.stream;
  });
}

cublasStatus_t cublasSetWorkspace(cublasHandle_t handle, void* workspace, size_t bytes) {
  return with_context(handle, [&](Context& context) {
    demand(address_of(workspace) % 256 == 0);
    context.workspace = workspace;
    context.workspace_bytes = workspace ? bytes : 0;
  });
}

cublasStatus_t cublasSetPointerMode(cublasHandle_t handle, cublasPointerMode_t mode) {
  return with_context(handle, [&](Context& context) {
    demand(mode == CUBLAS_POINTER_MODE_HOST || mode == CUBLAS_POINTER_MODE_DEVICE);
    context.pointer_mode = mode;
  });
}

cublasStatus_t cublasGetPointerMode(cublasHandle_t handle, cublasPointerMode_t* mode) {
  return with_context(handle, [&](Context& context) {
    demand(mode != nullptr);
    *mode = context.pointer_mode;
  });
}

}  // extern "C"
