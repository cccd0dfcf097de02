// Calls JavaScript when a handle of libuv has something to tell.
#pragma once

#include <napi.h>
#include <uv.h>

namespace roc {

// It owns itself, because libuv frees a handle only on a later turn of the loop. The end of its thread waits for
// that turn: the addon may be unloaded right afterwards. `Watch` is the derived class, whose `Release` ends its events.
template <typename Watch, typename Handle>
class LoopWatch {
 public:
  void KeepLoopAlive(bool keeps) { (keeps ? uv_ref : uv_unref)(reinterpret_cast<uv_handle_t*>(&handle_)); }

  // What is watched may be closed as soon as this returns.
  void Close() {
    if (owner_ == nullptr) return;
    *owner_ = nullptr;
    owner_ = nullptr;
    static_cast<Watch*>(this)->Release();
    uv_close(reinterpret_cast<uv_handle_t*>(&handle_), [](uv_handle_t* handle) {
      Watch* watch = Of(handle);
      if (watch->cleanup_ != nullptr) napi_remove_async_cleanup_hook(watch->cleanup_);
      delete watch;
    });
  }

 protected:
  // Points `*owner` at a new watch, and clears it again when the watch closes. Returns a libuv error code, as
  // `init(loop, handle)` does.
  template <typename Init>
  static int Open(napi_env env, Watch** owner, Init init) {
    uv_loop_t* loop = nullptr;
    if (napi_get_uv_event_loop(env, &loop) != napi_ok) return UV_EINVAL;
    auto* watch = new Watch();
    if (const int error = init(loop, &watch->handle_)) {
      delete watch;
      return error;
    }
    watch->env_ = env;
    watch->owner_ = owner;
    watch->handle_.data = watch;
    const auto on_thread_end = [](napi_async_cleanup_hook_handle, void* self) { static_cast<Watch*>(self)->Close(); };
    napi_add_async_cleanup_hook(env, on_thread_end, watch, &watch->cleanup_);
    *owner = watch;
    return 0;
  }

  template <typename AnyHandle>
  static Watch* Of(AnyHandle* handle) {
    return static_cast<Watch*>(handle->data);
  }

  // The C interface, as a call that fails is normal here: the thread may be terminating.
  void Fire(bool repeats) {
    Napi::HandleScope scope(env_);
    const napi_value callback = callback_.Value();
    if (!repeats) static_cast<Watch*>(this)->Stop();
    if (napi_make_callback(env_, nullptr, callback, callback, 0, nullptr, nullptr) == napi_ok) return;
    bool threw = false;
    napi_value error = nullptr;
    if (napi_is_exception_pending(env_, &threw) != napi_ok || !threw) return;
    if (napi_get_and_clear_last_exception(env_, &error) == napi_ok) napi_fatal_exception(env_, error);
  }

  Handle handle_{};
  Napi::FunctionReference callback_;

 private:
  napi_env env_ = nullptr;
  Watch** owner_ = nullptr;
  napi_async_cleanup_hook_handle cleanup_ = nullptr;
};

}  // namespace roc
