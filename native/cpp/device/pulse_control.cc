// A lasting connection to a sound server, on a thread of its own, that takes commands and reports changes.
#include "arguments.h"

#ifdef __linux__

#include <deque>
#include <functional>
#include <memory>

#include "device/pin_addon.h"
#include "device/pulse_commands.h"

namespace roc::pulse {
namespace {

constexpr int kForever = -1;

// Shared by JavaScript and the thread, either of which may go first.
struct Mailbox {
  DeviceJob job;
  std::mutex mutex;
  std::deque<Command> commands;
  Napi::ThreadSafeFunction listener;
  bool is_heard = true;
  // Wakes the thread while it has a connection.
  std::function<void()> wake;

  void Tell(const char* kind, Rows rows = {}) {
    const std::lock_guard lock(mutex);
    if (!is_heard) return;
    const auto status = listener.NonBlockingCall([kind, rows = std::move(rows)](Napi::Env env, Napi::Function call) {
      auto table = Napi::Array::New(env);
      for (const auto& row : rows) {
        auto cells = Napi::Array::New(env);
        for (const std::string& cell : row) cells.Set(cells.Length(), cell);
        table.Set(table.Length(), cells);
      }
      call({Napi::String::New(env, kind), table});
    });
    is_heard = status == napi_ok;
  }

  std::optional<Command> Take() {
    const std::lock_guard lock(mutex);
    if (commands.empty()) return std::nullopt;
    const Command command = commands.front();
    commands.pop_front();
    return command;
  }

  bool HasNews() {
    const std::lock_guard lock(mutex);
    return job.stopping || !commands.empty();
  }

  void SetWake(std::function<void()> function) {
    const std::lock_guard lock(mutex);
    wake = std::move(function);
  }

  void Stop() {
    const std::lock_guard lock(mutex);
    job.stopping = true;
    if (wake) wake();
  }
};

// Gives the reason why it ended.
const char* Serve(Mailbox& mailbox) {
  Library pa;
  if (!pa.Load()) return "no library";
  Connection connection(pa, mailbox.job);
  if (!connection.Connect()) return connection.IsDenied() ? "denied" : "no server";
  const OnChange on_change = [](Context*, int, uint32_t, void* box) { static_cast<Mailbox*>(box)->Tell("change"); };
  pa.context_set_subscribe_callback(connection.context(), on_change, &mailbox);
  mailbox.SetWake([&] { pa.mainloop_wakeup(connection.loop()); });
  Commands commands(pa, connection);
  while (connection.IsReady() && !mailbox.job.stopping) {
    if (const auto command = mailbox.Take()) {
      if (const auto rows = commands.Run(*command)) {
        mailbox.Tell("answer", *rows);
      } else if (connection.IsReady()) {
        mailbox.Tell("refusal", {{connection.LastError()}});
      }
      continue;
    }
    // Preparing clears earlier wake-ups, so the mailbox is looked at once more before the wait.
    Loop* loop = connection.loop();
    if (pa.mainloop_prepare(loop, kForever) < 0) break;
    if (mailbox.HasNews()) pa.mainloop_wakeup(loop);
    if (pa.mainloop_poll(loop) < 0 || pa.mainloop_dispatch(loop) < 0) break;
  }
  mailbox.SetWake(nullptr);
  return "no server";
}

void RunThread(void* data) {
  const std::unique_ptr<std::shared_ptr<Mailbox>> share(static_cast<std::shared_ptr<Mailbox>*>(data));
  Mailbox& mailbox = **share;
  mailbox.Tell("end", {{Serve(mailbox)}});
  const std::lock_guard lock(mailbox.mutex);
  if (mailbox.is_heard) mailbox.listener.Release();
}

class Control : public Napi::ObjectWrap<Control> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "PulseControl",
                       {InstanceMethod<&Control::Send>("send"), InstanceMethod<&Control::Stop>("stop")});
  }

  explicit Control(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    Arguments arguments(info);
    if (!arguments.Require(info[0].IsFunction(), "expected a function")) return;
    PinAddon();
    const auto finalize = [mailbox = mailbox_](Napi::Env) {
      mailbox->Stop();
      const std::lock_guard lock(mailbox->mutex);
      mailbox->is_heard = false;
    };
    mailbox_->listener =
        Napi::ThreadSafeFunction::New(info.Env(), info[0].As<Napi::Function>(), "pulse", 0, 1, finalize);
    auto* share = new std::shared_ptr<Mailbox>(mailbox_);
    uv_thread_t thread;
    if (uv_thread_create(&thread, RunThread, share) == 0) {
      pthread_detach(thread);
      return;
    }
    delete share;
    mailbox_->Tell("end", {{"no thread could be started"}});
    mailbox_->listener.Release();
  }

  ~Control() override { mailbox_->Stop(); }

 private:
  void Send(const Napi::CallbackInfo& info) {
    Arguments arguments(info);
    const double number = arguments.Number(3);
    if (!arguments.Require(info[0].IsString() && info[1].IsString() && info[2].IsString(), "expected a string")) return;
    if (!arguments.Require(number >= 0 && number <= UINT32_MAX, "out of range")) return;
    const auto text = [&](size_t i) { return info[i].As<Napi::String>().Utf8Value(); };
    const std::lock_guard lock(mailbox_->mutex);
    mailbox_->commands.push_back({text(0), text(1), text(2), static_cast<uint32_t>(number)});
    if (mailbox_->wake) mailbox_->wake();
  }

  void Stop(const Napi::CallbackInfo&) { mailbox_->Stop(); }

  const std::shared_ptr<Mailbox> mailbox_ = std::make_shared<Mailbox>();
};

}  // namespace
}  // namespace roc::pulse

#endif

namespace roc {

void RegisterPulseControl([[maybe_unused]] Napi::Env env, [[maybe_unused]] Napi::Object exports) {
#ifdef __linux__
  exports.Set("PulseControl", pulse::Control::Define(env));
#endif
}

}  // namespace roc
