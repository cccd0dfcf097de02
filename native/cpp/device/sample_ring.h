// The only thing that a device's thread and JavaScript share while audio runs. Neither side ever waits.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <vector>

#include "device/gain_glide.h"

namespace roc {

// Interleaved samples, addressed by their position in the device's stream. The device moves on whether or not the
// other side keeps up, so a position always stands for the same moment.
class SampleRing {
 public:
  // Before either side uses it.
  void Allocate(int64_t capacity, size_t channels, uint32_t rate) {
    glide_.SetRate(rate);
    capacity_ = capacity;
    channels_ = channels;
    samples_.assign(static_cast<size_t>(capacity) * channels, 0.0f);
  }

  // How far the device has come.
  int64_t position() const { return position_.load(std::memory_order_acquire); }
  uint32_t underruns() const { return underruns_.load(std::memory_order_relaxed); }

  // Holds for all that the device has not taken yet, however long ago it was written.
  void SetGain(double gain) { glide_.GlideTo(gain); }

  // The device plays. What has not been written is silence.
  void Play(float* output, int64_t duration) {
    const int64_t start = position();
    const int64_t ready = std::clamp<int64_t>(written_.load(std::memory_order_acquire) - start, 0, duration);
    Load(start, output, ready);
    glide_.Apply(output, ready, channels_, !fed_);
    std::memset(output + ready * channels_, 0, Bytes(duration - ready));
    if (ready < duration && (ready > 0 || fed_)) underruns_.fetch_add(1, std::memory_order_relaxed);
    fed_ = ready == duration;
    position_.store(start + duration, std::memory_order_release);
  }

  // The device has captured. A null `input` is silence.
  void Capture(const float* input, int64_t duration) {
    while (duration > 0) {
      const int64_t piece = std::min(duration, guard());
      const int64_t start = position();
      Store(start, input, piece);
      position_.store(start + piece, std::memory_order_release);
      if (input) input += piece * channels_;
      duration -= piece;
    }
  }

  // False, with nothing written, if there is no room or `start` lies before the end of the last write.
  bool Write(int64_t start, const float* input, int64_t duration) {
    const int64_t played = position();
    const int64_t written = written_.load(std::memory_order_relaxed);
    if (start < written || duration > capacity_ || start + duration - played > capacity_) return false;
    const int64_t gap = std::max(written, played);
    if (gap < start) Store(gap, nullptr, start - gap);
    Store(start, input, duration);
    written_.store(start + duration, std::memory_order_release);
    return true;
  }

  // False if the samples have not come yet, or the device may have overwritten them.
  bool Read(int64_t start, float* output, int64_t duration) const {
    if (start + duration > position() || IsStale(start)) return false;
    Load(start, output, duration);
    std::atomic_thread_fence(std::memory_order_acquire);
    return !IsStale(start);
  }

 private:
  // The part beyond `position` that a capturing device may be writing to.
  int64_t guard() const { return capacity_ / 4; }
  bool IsStale(int64_t start) const { return position() - start > capacity_ - guard(); }
  size_t Bytes(int64_t duration) const { return static_cast<size_t>(duration) * channels_ * sizeof(float); }

  void Load(int64_t start, float* output, int64_t duration) const {
    const int64_t index = start % capacity_;
    const int64_t first = std::min(duration, capacity_ - index);
    std::memcpy(output, samples_.data() + index * channels_, Bytes(first));
    std::memcpy(output + first * channels_, samples_.data(), Bytes(duration - first));
  }

  void Store(int64_t start, const float* input, int64_t duration) {
    const int64_t index = start % capacity_;
    const int64_t first = std::min(duration, capacity_ - index);
    if (input) {
      std::memcpy(samples_.data() + index * channels_, input, Bytes(first));
      std::memcpy(samples_.data(), input + first * channels_, Bytes(duration - first));
    } else {
      std::memset(samples_.data() + index * channels_, 0, Bytes(first));
      std::memset(samples_.data(), 0, Bytes(duration - first));
    }
  }

  std::vector<float> samples_;
  GainGlide glide_;
  int64_t capacity_ = 0;
  size_t channels_ = 0;
  std::atomic<int64_t> position_{0};
  std::atomic<int64_t> written_{0};
  std::atomic<uint32_t> underruns_{0};
  // The device's own: whether its last period was whole.
  bool fed_ = false;
};

}  // namespace roc
