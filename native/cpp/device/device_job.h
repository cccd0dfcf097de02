// One opening of a device, or one listing. It runs on a thread of its own, which JavaScript polls.
#pragma once

#include <uv.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <mutex>
#include <string>
#include <vector>

#include "device/sample_ring.h"

namespace roc {

// As `DeviceState` in native-device.ts.
enum class DeviceState { kOpening, kRunning, kLost, kEnded };

// The loudspeaker of each channel, in the device's order, by miniaudio's numbers. 0 is a channel that has none.
using Positions = std::vector<uint8_t>;

// A system's own number for each of miniaudio's: none, mono, FL, FR, FC, LFE, BL, BR, FLC, FRC, BC, SL, SR, top
// centre, TFL, top front centre, TFR, TBL, top back centre and TBR.
using PositionNumbers = std::array<int, 20>;

inline uint8_t PositionOf(const PositionNumbers& numbers, int number) {
  const auto found = std::find(numbers.begin(), numbers.end(), number);
  return found == numbers.end() ? 0 : static_cast<uint8_t>(found - numbers.begin());
}

constexpr uint32_t kMaxDeviceChannels = 64;

// What is in the ring. Channel n there is channel n of the device: JavaScript does all mapping and mixing.
struct DeviceFormat {
  uint32_t rate = 0;
  uint32_t channels = 0;
  // Empty if the system does not say.
  Positions positions;
  // How the card stores its samples, as in `s24_4le`. Empty where a server chooses that.
  std::string subformat;
};

struct DeviceEntry {
  std::string name;
  std::string description;
  bool capture;
  bool is_default;
};

// No wait of a job's thread is longer, so that it soon notices when it is to stop.
constexpr int kStopCheckMs = 100;

inline double MonotonicMs() { return static_cast<double>(uv_hrtime()) / 1e6; }

struct DeviceJob {
  // Fixed before the thread starts. An empty name is the default device.
  std::string system;
  std::string name;
  bool lists = false;
  bool capture = false;
  double buffer_ms = 0;
  double ring_ms = 0;

  // At first what is wished for, and zeros are left to the device. The rate is granted; the rest becomes the nearest
  // that the device has. The thread owns these until the state is kRunning.
  DeviceFormat format;
  double period_ms = 0;
  // The thread owns these until the state is kEnded.
  std::string failure;
  std::vector<DeviceEntry> entries;

  SampleRing ring;
  std::atomic<DeviceState> state{DeviceState::kOpening};
  std::atomic<bool> stopping{false};
  std::atomic<uint32_t> marks{0};
  std::atomic<uint32_t> xruns{0};
  std::atomic<double> origin_ms{0};
  std::atomic<double> edge_ms{INFINITY};

  double MsOf(int64_t duration) const { return static_cast<double>(duration) * 1000 / format.rate; }

  void AllocateRing() {
    ring.Allocate(static_cast<int64_t>(ring_ms * format.rate / 1000), format.channels, format.rate);
  }

  // After each period. Those before the first mark only fill the device's buffer, and tell nothing of its pace.
  void NotePeriod(double now_ms) {
    const double edge = now_ms - MsOf(ring.position());
    if (marks == 0 || edge < edge_ms) edge_ms = edge;
  }

  // Often at first, so that a bad measurement is soon outvoted.
  bool IsMarkDue(double now_ms) const {
    return marks - marks_at_xrun_ < kEarlyMarks || now_ms - marked_ms_ >= kMarkIntervalMs;
  }

  // A card or a JACK server has lost time, so the origin has moved and is measured anew.
  void NoteXrun() {
    xruns++;
    marks_at_xrun_ = marks.load();
  }

  // Waits for its turn, but not behind a hung thread for ever: the lock is not owned if the job was stopped first.
  std::unique_lock<std::timed_mutex> Queue(std::timed_mutex& mutex) const {
    std::unique_lock<std::timed_mutex> turn(mutex, std::defer_lock);
    while (!turn.try_lock_for(std::chrono::milliseconds(kStopCheckMs)) && !stopping) continue;
    return turn;
  }

  // Position 0 was at the loudspeaker, or at the microphone, at `origin`.
  void Mark(double origin, double now_ms) {
    marked_ms_ = now_ms;
    origin_ms = origin;
    marks++;
  }

 private:
  static constexpr uint32_t kEarlyMarks = 8;
  static constexpr double kMarkIntervalMs = 250;
  double marked_ms_ = 0;
  std::atomic<uint32_t> marks_at_xrun_{0};
};

// Each returns when the job is done, has failed or was stopped, with the device closed.
void RunPulseJob(DeviceJob& job);
void RunAlsaJob(DeviceJob& job);
void RunJackJob(DeviceJob& job);
void RunMiniaudioJob(DeviceJob& job);

}  // namespace roc
