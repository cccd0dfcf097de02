#ifdef __linux__

#include "udp/send_schedule.h"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cmath>
#include <utility>

namespace roc {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

constexpr size_t kMaxEntries = 16384;
constexpr double kMaxWaitMs = 1000;

double NowMs() { return Milliseconds(Clock::now().time_since_epoch()).count(); }

}  // namespace

SendSchedule::Failures SendSchedule::Add(const Span<uint8_t>* buffers, size_t count, const Record* records,
                                         const double* due_ms) {
  std::unique_lock<std::mutex> lock(mutex_);
  const double now_ms = NowMs();
  const bool was_empty = size_ == 0;
  for (size_t i = 0; i < count; i++) {
    if (!MakeRoom()) {
      failures_ = {failures_.count + 1, ENOBUFS};
      continue;
    }
    Entry& entry = At(size_++);
    entry.due_ms = due_ms[i] > now_ms ? std::min(due_ms[i], now_ms + kMaxWaitMs) : now_ms;
    entry.peer = records[i].peer;
    entry.local = records[i].local;
    entry.bytes.assign(buffers[i].data, buffers[i].data + buffers[i].size);
  }
  SendDue(now_ms);
  const Failures failures = std::exchange(failures_, {});
  if (size_ == 0 || !was_empty) return failures;
  const auto run = [](void* self) -> void* {
    static_cast<SendSchedule*>(self)->Run();
    return nullptr;
  };
  if (!has_thread_) has_thread_ = pthread_create(&thread_, nullptr, run, this) == 0;
  // Early is better than never.
  if (!has_thread_) SendDue(INFINITY);
  lock.unlock();
  changed_.notify_one();
  return failures;
}

void SendSchedule::Finish() {
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    SendDue(INFINITY);
    finishing_ = true;
  }
  changed_.notify_one();
  if (std::exchange(has_thread_, false)) pthread_join(thread_, nullptr);
  finishing_ = false;
  ring_ = {};
  first_ = 0;
}

bool SendSchedule::MakeRoom() {
  if (size_ < ring_.size()) return true;
  if (size_ == kMaxEntries) return false;
  std::rotate(ring_.begin(), ring_.begin() + first_, ring_.end());
  first_ = 0;
  ring_.resize(std::max(kMaxBatch, 2 * size_));
  return true;
}

void SendSchedule::SendDue(double now_ms) {
  Span<uint8_t> buffers[kMaxBatch];
  Record records[kMaxBatch];
  while (size_ > 0 && At(0).due_ms <= now_ms) {
    size_t count = 0;
    for (; count < std::min(size_, kMaxBatch) && At(count).due_ms <= now_ms; count++) {
      Entry& entry = At(count);
      buffers[count] = {entry.bytes.data(), entry.bytes.size()};
      records[count].peer = entry.peer;
      records[count].local = entry.local;
    }
    socket_->Send(buffers, count, records);
    for (size_t i = 0; i < count; i++) {
      if (records[i].error != 0) failures_ = {failures_.count + 1, records[i].error};
    }
    first_ = (first_ + count) % ring_.size();
    size_ -= count;
  }
}

void SendSchedule::Run() {
  std::unique_lock<std::mutex> lock(mutex_);
  while (!finishing_) {
    if (size_ == 0) {
      changed_.wait(lock);
    } else {
      changed_.wait_until(lock, Clock::time_point(std::chrono::ceil<Clock::duration>(Milliseconds(At(0).due_ms))));
    }
    SendDue(NowMs());
  }
}

}  // namespace roc

#endif
