// Calls JavaScript when a descriptor becomes readable. Linux only.
#pragma once

#include <napi.h>
#include <uv.h>

namespace roc {

// It owns itself, because libuv frees a handle only on a later turn of the loop. The end of its thread waits for
// that turn: the addon may be unloaded right afterwards.
class ReadableWatch {
 public:
  // Points `*owner` at a new watch, and clears it again when the watch closes. Returns a libuv error code.
  static int Create(napi_env env, int fd, ReadableWatch** owner) {
    uv_loop_t* loop = nullptr;
    if (napi_get_uv_event_loop(env, &loop) != napi_ok) return UV_EINVAL;
    auto* watch = new ReadableWatch(env, owner);
    if (const int error = uv_poll_init(loop, &watch->poll_, fd)) {
      delete watch;
      return error;
    }
    watch->poll_.data = watch;
    const auto on_thread_end = [](napi_async_cleanup_hook_handle, void* self) {
      static_cast<ReadableWatch*>(self)->Close();
    };
    napi_add_async_cleanup_hook(env, on_thread_end, watch, &watch->cleanup_);
    *owner = watch;
    return 0;
  }

  // Unless it `repeats`, it stops at the first call.
  int Start(Napi::Function callback, bool repeats = false) {
    repeats_ = repeats;
    callback_ = Napi::Persistent(callback);
    return uv_poll_start(&poll_, UV_READABLE, [](uv_poll_t* poll, int, int) { Of(poll)->Fire(); });
  }

  void KeepLoopAlive(bool keeps) { (keeps ? uv_ref : uv_unref)(reinterpret_cast<uv_handle_t*>(&poll_)); }

  void Stop() {
    uv_poll_stop(&poll_);
    callback_.Reset();
  }

  // The descriptor may be closed as soon as this returns.
  void Close() {
    if (owner_ == nullptr) return;
    *owner_ = nullptr;
    owner_ = nullptr;
    Stop();
    uv_close(reinterpret_cast<uv_handle_t*>(&poll_), [](uv_handle_t* handle) {
      ReadableWatch* watch = Of(handle);
      if (watch->cleanup_ != nullptr) napi_remove_async_cleanup_hook(watch->cleanup_);
      delete watch;
    });
  }

 private:
  ReadableWatch(napi_env env, ReadableWatch** owner) : env_(env), owner_(owner) {}

  template <typename Handle>
  static ReadableWatch* Of(Handle* handle) {
    return static_cast<ReadableWatch*>(handle->data);
  }

  // The C interface, as a call that fails is normal here: the thread may be terminating.
  void Fire() {
    Napi::HandleScope scope(env_);
    const napi_value callback = callback_.Value();
    if (!repeats_) Stop();
    if (napi_make_callback(env_, nullptr, callback, callback, 0, nullptr, nullptr) == napi_ok) return;
    bool threw = false;
    napi_value error = nullptr;
    if (napi_is_exception_pending(env_, &threw) != napi_ok || !threw) return;
    if (napi_get_and_clear_last_exception(env_, &error) == napi_ok) napi_fatal_exception(env_, error);
  }

  napi_env env_;
  ReadableWatch** owner_;
  uv_poll_t poll_{};
  bool repeats_ = false;
  napi_async_cleanup_hook_handle cleanup_ = nullptr;
  Napi::FunctionReference callback_;
};

}  // namespace roc
