// The timer behind an alarm on Windows, where Node's own timers go by a tick of 15.6 ms.
#pragma once

#include <algorithm>
#include <cmath>

#include "loop_watch.h"

// After uv.h, which brings windows.h in the order that Winsock needs.
#include <mmsystem.h>

#ifndef CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
#define CREATE_WAITABLE_TIMER_HIGH_RESOLUTION 2
#endif

namespace roc {

// The event loop cannot wait for a timer of Windows, so a thread of the system's pool does, and wakes the loop.
class TimerWatch : public LoopWatch<TimerWatch, uv_async_t> {
 public:
  static bool Create(napi_env env, TimerWatch** owner) {
    const auto init = [](uv_loop_t* loop, uv_async_t* async) { return uv_async_init(loop, async, OnWoken); };
    return Open(env, owner, init) == 0 && (*owner)->MakeTimer();
  }

  // The callback may come early, from an expiry that was on its way when the time was changed.
  void Set(double due_ms, const Napi::FunctionReference& callback) {
    if (due_ms == INFINITY) return Stop();
    if (callback_.IsEmpty()) callback_ = Napi::Persistent(callback.Value());
    KeepLoopAlive(true);
    const double wait_ms = std::min(due_ms - static_cast<double>(uv_hrtime()) / 1e6, double{INT32_MAX});
    if (wait_ms <= 0) return void(uv_async_send(&handle_));
    // A negative time is relative, and does not move with the wall clock.
    LARGE_INTEGER time;
    time.QuadPart = -static_cast<LONGLONG>(std::ceil(wait_ms * kUnitsPerMs));
    SetWaitableTimer(timer_, &time, 0, nullptr, nullptr, FALSE);
  }

  void Stop() {
    if (timer_ != nullptr) CancelWaitableTimer(timer_);
    KeepLoopAlive(false);
    callback_.Reset();
  }

 private:
  friend LoopWatch;
  static constexpr double kUnitsPerMs = 10'000;
  static constexpr UINT kShortestTickMs = 1;

  bool MakeTimer() {
    KeepLoopAlive(false);
    timer_ = CreateWaitableTimerExW(nullptr, nullptr, CREATE_WAITABLE_TIMER_HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    if (timer_ == nullptr) {
      // Before Windows 10 1803, the only way is to shorten the system's tick.
      has_short_tick_ = timeBeginPeriod(kShortestTickMs) == TIMERR_NOERROR;
      timer_ = CreateWaitableTimerExW(nullptr, nullptr, 0, TIMER_ALL_ACCESS);
    }
    return timer_ && RegisterWaitForSingleObject(&wait_, timer_, OnExpiry, this, INFINITE, WT_EXECUTEINWAITTHREAD);
  }

  static void CALLBACK OnExpiry(void* self, BOOLEAN) { uv_async_send(&static_cast<TimerWatch*>(self)->handle_); }

  static void OnWoken(uv_async_t* async) {
    if (!Of(async)->callback_.IsEmpty()) Of(async)->Fire(true);
  }

  void Release() {
    Stop();
    // This waits for an `OnExpiry` that is running.
    if (wait_ != nullptr) UnregisterWaitEx(wait_, INVALID_HANDLE_VALUE);
    if (timer_ != nullptr) CloseHandle(timer_);
    if (has_short_tick_) timeEndPeriod(kShortestTickMs);
  }

  HANDLE timer_ = nullptr;
  HANDLE wait_ = nullptr;
  bool has_short_tick_ = false;
};

class Timer {
 public:
  bool Open(napi_env env) { return TimerWatch::Create(env, &watch_); }

  ~Timer() {
    if (watch_ != nullptr) watch_->Close();
  }

  void Set(double due_ms, const Napi::FunctionReference& callback) {
    if (watch_ != nullptr) watch_->Set(due_ms, callback);
  }

 private:
  TimerWatch* watch_ = nullptr;
};

}  // namespace roc
