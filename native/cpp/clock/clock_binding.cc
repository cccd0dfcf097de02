// NativeAlarm and NativePriority of native-clock.ts. Linux gets both, Windows the first, and other systems neither.
#include <napi.h>

#if defined(__linux__) || defined(_WIN32)

#include <cmath>
#include <optional>

#include "arguments.h"
#include "clock/realtime.h"

#ifdef _WIN32
#include "clock/windows_timer.h"
#else
#include "clock/linux_timer.h"
#endif

namespace roc {
namespace {

using Info = const Napi::CallbackInfo&;

class Alarm : public Napi::ObjectWrap<Alarm> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "Alarm", {InstanceMethod<&Alarm::Set>("set")});
  }

  explicit Alarm(Info info) : ObjectWrap(info) {
    Arguments args(info);
    if (!args.Require(info[0].IsFunction(), "expected a function")) return;
    callback_ = Napi::Persistent(info[0].As<Napi::Function>());
    args.Require(timer_.Open(info.Env()), "no timer could be made");
  }

 private:
  void Set(Info info) {
    Arguments args(info);
    const double due_ms = args.Number(0);
    if (args.Require(!std::isnan(due_ms), "expected a time")) timer_.Set(due_ms, callback_);
  }

  Timer timer_;
  Napi::FunctionReference callback_;
};

class PriorityObject : public Napi::ObjectWrap<PriorityObject> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(
        env, "Priority",
        {InstanceMethod<&PriorityObject::State>("state"), InstanceMethod<&PriorityObject::Release>("release")});
  }

  explicit PriorityObject(Info info) : ObjectWrap(info) { claim_.emplace(RealtimeClaim::Role::kStreams); }

 private:
  Napi::Value State(Info info) {
    return Napi::Number::New(info.Env(), static_cast<int>(claim_ ? claim_->priority() : Priority::kDenied));
  }

  void Release(Info) { claim_.reset(); }

  std::optional<RealtimeClaim> claim_;
};

}  // namespace

void RegisterClock(Napi::Env env, Napi::Object exports) {
  exports.Set("Alarm", Alarm::Define(env));
#ifdef __linux__
  exports.Set("Priority", PriorityObject::Define(env));
#endif
}

}  // namespace roc

#else

namespace roc {

void RegisterClock(Napi::Env, Napi::Object) {}

}  // namespace roc

#endif
