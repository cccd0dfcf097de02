// RealtimeKit, which grants real-time priority to desktop users. Linux only.
// It is reached through dbus-send, which is there wherever rtkit is, and spares us the library of D-Bus.
#pragma once

#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

namespace roc {

// Calls a method, and `meanwhile` every few milliseconds until the answer has come.
inline bool CallRtkit(const std::vector<std::string>& call, const std::function<void()>& meanwhile) {
  constexpr useconds_t kPollUs = 5000;
  std::vector<std::string> words = {"dbus-send",
                                    "--system",
                                    "--print-reply",
                                    "--reply-timeout=2000",
                                    "--dest=org.freedesktop.RealtimeKit1",
                                    "/org/freedesktop/RealtimeKit1"};
  words.insert(words.end(), call.begin(), call.end());
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int fd = 0; fd < 3; fd++) posix_spawn_file_actions_addopen(&actions, fd, "/dev/null", O_RDWR, 0);
  pid_t child = 0;
  const bool started = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ) == 0;
  posix_spawn_file_actions_destroy(&actions);
  int status = -1;
  while (started && waitpid(child, &status, WNOHANG) == 0) {
    meanwhile();
    usleep(kPollUs);
  }
  return status == 0;
}

inline bool HasRtkit() {
  return CallRtkit({"org.freedesktop.DBus.Peer.Ping"}, [] {});
}

// rtkit demands a limit, by which the kernel kills a process whose real-time thread runs for 200 ms without a rest.
inline bool AskRtkit(pid_t thread, int level, const std::function<void()>& meanwhile) {
  constexpr rlim_t kLimitUs = 200'000;
  rlimit limit{};
  if (getrlimit(RLIMIT_RTTIME, &limit) != 0) return false;
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_max, kLimitUs);
  if (setrlimit(RLIMIT_RTTIME, &limit) != 0) return false;
  CallRtkit({"org.freedesktop.RealtimeKit1.MakeThreadRealtimeWithPID", "uint64:" + std::to_string(getpid()),
             "uint64:" + std::to_string(thread), "uint32:" + std::to_string(level)},
            meanwhile);
  // An answer that came too late may have been a yes.
  sched_param granted{};
  return syscall(SYS_sched_getparam, thread, &granted) == 0 && granted.sched_priority > 0;
}

}  // namespace roc
