#include "clock/realtime.h"

#ifdef __linux__

#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <fstream>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "clock/rtkit.h"
#include "device/pin_addon.h"

namespace roc {

struct Thread {
  pid_t id;
  int level;
  clockid_t clock;
  std::atomic<Priority> priority{Priority::kAsking};
  double busy_ms = 0;
  long sleeps = -1;
  int calm_checks = 0;
  int calm_checks_needed = 0;
};

namespace {

// Above the 5 that clients of a sound server usually take, and below JACK's 10.
constexpr int kStreamsLevel = 6, kDeviceLevel = 7, kWatchdogLevel = 8;
// Two checks fit in the time for which rtkit lets a thread run.
constexpr int kCheckMs = 80;
// Shares of one core. Above the first a thread loses its priority, and below the second it earns it back.
constexpr double kOverloadShare = 0.85, kCalmShare = 0.7;
// The wait for that doubles with each overload, from a quarter of a second to half a minute.
constexpr int kFirstCalmChecks = 3, kMostCalmChecks = 384;

double MsOn(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) * 1e3 + time.tv_nsec * 1e-6;
}

pid_t OwnId() { return static_cast<pid_t>(syscall(SYS_gettid)); }

// Threads and programs that it starts do not inherit the priority. musl has no wrapper for this call.
bool SetLevel(pid_t id, int level) {
  sched_param parameters{};
  parameters.sched_priority = level;
  return syscall(SYS_sched_setscheduler, id, (level > 0 ? SCHED_RR : SCHED_OTHER) | SCHED_RESET_ON_FORK, &parameters) ==
         0;
}

// How often a thread has gone to sleep, or -1 if the kernel does not tell.
long SleepsOf(pid_t id) {
  std::ifstream status("/proc/self/task/" + std::to_string(id) + "/status");
  long count = -1;
  for (std::string word; status >> word;) {
    if (word == "voluntary_ctxt_switches:" && status >> count) break;
  }
  return count;
}

// Gives threads their priority, and takes it from any that is busy nearly all the time. It outranks them all, and
// grants nothing unless it does, so they cannot keep it from running. Its thread lives only while there are streams.
class Watchdog {
 public:
  // Never destroyed, since device threads may outlive the end of `main`.
  static Watchdog& Get() {
    static Watchdog& watchdog = *new Watchdog;
    return watchdog;
  }

  void Add(Thread* thread) {
    const std::lock_guard lock(mutex_);
    threads_.push_back(thread);
    changed_.notify_one();
    if (running_ || !HasStreams()) return;
    PinAddon();
    pthread_t handle;
    running_ = pthread_create(
                   &handle, nullptr, [](void*) -> void* { return Get().Run(), nullptr; }, nullptr) == 0;
    if (running_) pthread_detach(handle);
    if (!running_) thread->priority = Priority::kDenied;
  }

  void Remove(Thread* thread) {
    const std::lock_guard lock(mutex_);
    Demote(*thread, Priority::kAsking);
    threads_.erase(std::find(threads_.begin(), threads_.end(), thread));
    changed_.notify_one();
  }

 private:
  static bool IsGranted(const Thread& thread) {
    return thread.priority == Priority::kGranted || thread.priority == Priority::kGrantedByRtkit;
  }

  static void Demote(Thread& thread, Priority reason) {
    if (IsGranted(thread)) SetLevel(thread.id, 0);
    thread.priority = reason;
  }

  bool HasStreams() const {
    return std::any_of(threads_.begin(), threads_.end(), [](Thread* each) { return each->level == kStreamsLevel; });
  }

  void Run() {
    const Priority way = SetLevel(OwnId(), kWatchdogLevel)                        ? Priority::kGranted
                         : HasRtkit() && AskRtkit(OwnId(), kWatchdogLevel, [] {}) ? Priority::kGrantedByRtkit
                                                                                  : Priority::kDenied;
    std::unique_lock lock(mutex_);
    for (checked_ms_ = MsOn(CLOCK_MONOTONIC); HasStreams();) {
      CheckAll();
      const auto asking = std::find_if(threads_.begin(), threads_.end(),
                                       [](Thread* each) { return each->priority == Priority::kAsking; });
      if (asking != threads_.end()) {
        Promote(*asking, way, lock);
      } else {
        changed_.wait_for(lock, std::chrono::milliseconds(way == Priority::kDenied ? 100 * kCheckMs : kCheckMs));
      }
    }
    for (Thread* thread : threads_) Demote(*thread, Priority::kAsking);
    running_ = false;
  }

  void Promote(Thread* thread, Priority way, std::unique_lock<std::mutex>& lock) {
    const pid_t id = thread->id;
    const int level = thread->level;
    bool granted = way == Priority::kGranted && SetLevel(id, level);
    if (way == Priority::kGrantedByRtkit) {
      lock.unlock();
      granted = AskRtkit(id, level, [this] {
        const std::lock_guard turn(mutex_);
        CheckAll();
      });
      lock.lock();
    }
    const bool is_there = std::find(threads_.begin(), threads_.end(), thread) != threads_.end() && thread->id == id;
    if (!is_there) return void(granted && SetLevel(id, 0));
    thread->busy_ms = MsOn(thread->clock);
    if (way == Priority::kGrantedByRtkit) thread->sleeps = SleepsOf(id);
    thread->priority = granted ? way : Priority::kDenied;
  }

  void CheckAll() {
    const double elapsed_ms = MsOn(CLOCK_MONOTONIC) - checked_ms_;
    if (elapsed_ms < kCheckMs / 2) return;
    for (Thread* thread : threads_) Check(*thread, elapsed_ms);
    checked_ms_ += elapsed_ms;
  }

  static bool HasSlept(Thread& thread) {
    const long before = std::exchange(thread.sleeps, SleepsOf(thread.id));
    return thread.sleeps < 0 || thread.sleeps != before;
  }

  static void Check(Thread& thread, double elapsed_ms) {
    const double busy_ms = MsOn(thread.clock);
    const double share = (busy_ms - thread.busy_ms) / elapsed_ms;
    thread.busy_ms = busy_ms;
    // A thread that never sleeps can stay under the share, if others take its core. rtkit's limit would still kill it.
    const bool is_restless = thread.priority == Priority::kGrantedByRtkit && share > 0 && !HasSlept(thread);
    thread.calm_checks = share < kCalmShare ? thread.calm_checks + 1 : 0;
    if (IsGranted(thread) && (share > kOverloadShare || is_restless)) {
      Demote(thread, Priority::kOverloaded);
      thread.calm_checks_needed = std::clamp(2 * thread.calm_checks_needed, kFirstCalmChecks, kMostCalmChecks);
    } else if (thread.priority == Priority::kOverloaded && thread.calm_checks >= thread.calm_checks_needed) {
      thread.priority = Priority::kAsking;
    } else if (thread.calm_checks == kMostCalmChecks) {
      thread.calm_checks_needed = 0;
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Thread*> threads_;
  bool running_ = false;
  double checked_ms_ = 0;
};

}  // namespace

RealtimeClaim::RealtimeClaim(Role role) {
  clockid_t clock{};
  if (pthread_getcpuclockid(pthread_self(), &clock) != 0) return;
  // Whoever started us with `chrt` has chosen already.
  const long policy = syscall(SYS_sched_getscheduler, 0) & ~SCHED_RESET_ON_FORK;
  if (policy != SCHED_OTHER) return;
  thread_ = new Thread{OwnId(), role == Role::kDevice ? kDeviceLevel : kStreamsLevel, clock};
  Watchdog::Get().Add(thread_);
}

RealtimeClaim::~RealtimeClaim() {
  if (thread_) Watchdog::Get().Remove(thread_);
  delete thread_;
}

Priority RealtimeClaim::priority() const { return thread_ ? thread_->priority.load() : Priority::kInherited; }

}  // namespace roc

#else

roc::RealtimeClaim::RealtimeClaim(Role) {}
roc::RealtimeClaim::~RealtimeClaim() { static_cast<void>(thread_); }
roc::Priority roc::RealtimeClaim::priority() const { return Priority::kDenied; }

#endif
