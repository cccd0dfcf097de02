// Calls JavaScript when a descriptor becomes readable. Linux only.
#pragma once

#include "loop_watch.h"

namespace roc {

class ReadableWatch : public LoopWatch<ReadableWatch, uv_poll_t> {
 public:
  // As `LoopWatch::Open`.
  static int Create(napi_env env, int fd, ReadableWatch** owner) {
    return Open(env, owner, [fd](uv_loop_t* loop, uv_poll_t* poll) { return uv_poll_init(loop, poll, fd); });
  }

  // Unless it `repeats`, it stops at the first call.
  int Start(Napi::Function callback, bool repeats = false) {
    repeats_ = repeats;
    callback_ = Napi::Persistent(callback);
    return uv_poll_start(&handle_, UV_READABLE, [](uv_poll_t* poll, int, int) { Of(poll)->Fire(Of(poll)->repeats_); });
  }

  void Stop() {
    uv_poll_stop(&handle_);
    callback_.Reset();
  }

 private:
  friend LoopWatch;
  void Release() { Stop(); }

  bool repeats_ = false;
};

}  // namespace roc
