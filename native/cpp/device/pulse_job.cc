// PulseAudio through libpulse itself: miniaudio gives no access to the server's timing reports.
#include "device/device_job.h"

#ifdef __linux__

#include <utility>

#include "device/pulse_connection.h"

namespace roc::pulse {
namespace {

// Who moves a stream when the server's default changes.
enum class Follower {
  kNobody,
  // A stream that names no device is moved without a gap.
  kServer,
  // Servers know no stream of "the default sink's monitor": they look that name up once. So the job ends as "moved".
  kJob,
};

Follower FollowerOf(const DeviceJob& job) {
  if (job.name.empty() || job.name == (job.capture ? "@DEFAULT_SOURCE@" : "@DEFAULT_SINK@")) return Follower::kServer;
  const bool monitor =
      job.name == "@DEFAULT_MONITOR@" || job.name == "@DEFAULT_SINK@.monitor" || job.name == "@DEFAULT_SINK@";
  return job.capture && monitor ? Follower::kJob : Follower::kNobody;
}

// The device that the job's name stands for now.
std::optional<Device> Resolve(Connection& connection, const DeviceJob& job) {
  if (FollowerOf(job) != Follower::kJob) return connection.Find(job.capture, job.name);
  const auto sink = connection.Find(false, "");
  return sink ? connection.Find(true, sink->monitor) : std::nullopt;
}

bool HaveSameChannels(const Device& a, const Device& b) {
  return std::equal(a.map.positions, a.map.positions + a.map.channels, b.map.positions,
                    b.map.positions + b.map.channels);
}

// A 32-bit system's times have 32 bits or, as from Debian 13 on, 64. One addon serves both, so it asks the library.
Timing InOurLayout(const Library& pa, const Timing* given) {
  int64_t wide[2] = {-1, -1};
  if (sizeof(timeval) < sizeof wide) pa.gettimeofday(reinterpret_cast<timeval*>(wide));
  if (wide[1] == -1) return *given;
  Timing timing;
  std::memcpy(&timing, reinterpret_cast<const char*>(given) + sizeof wide - sizeof(timeval), sizeof timing);
  std::memcpy(wide, given, sizeof wide);
  timing.wall_time = {static_cast<time_t>(wide[0]), static_cast<suseconds_t>(wide[1])};
  return timing;
}

// A stream has all the channels of its device, under their own positions, so the server has nothing to mix or reorder.
constexpr double kShortBufferMs = 5;

class Transfer {
 public:
  Transfer(const Library& pa, Connection& connection, DeviceJob& job, Device device)
      : pa_(pa), connection_(connection), job_(job), follower_(FollowerOf(job)), device_(std::move(device)) {}

  void Run() {
    if (follower_ == Follower::kJob) Subscribe();
    if (job_.format.rate == 0) job_.format.rate = device_.rate;
    bool connected = Connect();
    // The server may have chosen another device than its default, such as the one that the user last moved us to.
    if (connected && Check() == kMoved) {
      Disconnect();
      connected = Connect();
    }
    if (connected) {
      Start();
      while (job_.failure.empty() && connection_.Turn()) job_.failure = Check();
    } else {
      job_.failure = connection_.LastError();
    }
    if (!connection_.IsReady()) job_.failure = "no server";
    pa_.context_set_subscribe_callback(connection_.context(), nullptr, nullptr);
    Disconnect();
  }

 private:
  static constexpr std::string_view kMoved = "moved";

  void Subscribe() {
    const OnChange on_change = [](Context*, int, uint32_t, void* flag) { *static_cast<bool*>(flag) = true; };
    pa_.context_set_subscribe_callback(connection_.context(), on_change, &defaults_changed_);
    connection_.Await(pa_.context_subscribe(connection_.context(), kServerEvents, nullptr, nullptr));
    // They may have changed since the name was resolved.
    defaults_changed_ = true;
  }

  bool Connect() {
    const SampleSpec spec{kFloat32, job_.format.rate, device_.map.channels};
    stream_ = pa_.stream_new(connection_.context(), job_.capture ? "Capture" : "Playback", &spec, &device_.map);
    if (!stream_) return false;
    job_.format = {spec.rate, spec.channels, {}, ""};
    for (int i = 0; i < spec.channels; i++)
      job_.format.positions.push_back(PositionOf(kPositions, device_.map.positions[i]));
    // A thread can be late by all but two periods of the buffer, so a short one is cut finer. Early requests keep the
    // sink's own share to one period.
    const bool is_short = job_.buffer_ms <= kShortBufferMs;
    job_.period_ms = job_.buffer_ms / (is_short ? 7 : 4);
    stride_ = spec.channels * sizeof(float);
    const auto period = static_cast<uint32_t>(std::ceil(job_.period_ms * spec.rate / 1000) * stride_);
    // Without a prebuffer the stream runs on through an underrun, so its positions keep their times.
    const BufferBytes buffer{kServersChoice, (is_short ? 6 : 4) * period, 0, period, period};
    const char* name = follower_ == Follower::kServer ? nullptr : device_.name.c_str();
    const int flags = (is_short && !job_.capture ? kEarlyRequests : kAdjustLatency) | kNoRemix | (name ? kDontMove : 0);
    const int error = job_.capture ? pa_.stream_connect_record(stream_, name, &buffer, flags)
                                   : pa_.stream_connect_playback(stream_, name, &buffer, flags, nullptr, nullptr);
    if (error < 0) return false;
    while (pa_.stream_get_state(stream_) < kStreamReady && connection_.Turn()) continue;
    return pa_.stream_get_state(stream_) == kStreamReady;
  }

  void Disconnect() {
    if (!stream_) return;
    pa_.stream_disconnect(stream_);
    pa_.stream_unref(stream_);
    stream_ = nullptr;
  }

  void Start() {
    job_.AllocateRing();
    if (job_.capture) {
      pa_.stream_set_read_callback(stream_, OnReadable, this);
      OnReadable(stream_, 0, this);
    } else {
      pa_.stream_set_write_callback(stream_, OnWritable, this);
      pa_.stream_set_underflow_callback(stream_, OnUnderflow, this);
      OnWritable(stream_, pa_.stream_writable_size(stream_), this);
    }
    job_.state = DeviceState::kRunning;
  }

  // Why the stream cannot go on as it is, or nothing. After kMoved, `device_` is the one that it belongs on.
  std::string_view Check() {
    const char* name = pa_.stream_get_state(stream_) == kStreamReady ? pa_.stream_get_device_name(stream_) : nullptr;
    // PipeWire can move a stream that asked to stay.
    const bool stays = name ? device_.name == name : pa_.stream_get_state(stream_) == kStreamReady;
    if (follower_ == Follower::kJob) {
      for (bool looks = !stays; std::exchange(defaults_changed_, false) || looks; looks = false) {
        const auto monitor = Resolve(connection_, job_);
        if (monitor && monitor->name != device_.name) return device_ = *monitor, kMoved;
      }
    } else if (follower_ == Follower::kServer && name && !stays) {
      // Both servers move a default stream to their dummy when the last card goes.
      const auto device = job_.name.empty() && IsDummy(name) ? std::nullopt : connection_.Find(job_.capture, name);
      if (device) return HaveSameChannels(std::exchange(device_, *device), *device) ? "" : kMoved;
    }
    return stays ? "" : "no device";
  }

  static void OnWritable(Stream* stream, size_t wanted, void* data) {
    auto& self = *static_cast<Transfer*>(data);
    while (wanted >= self.stride_) {
      void* buffer = nullptr;
      size_t size = wanted;
      if (self.pa_.stream_begin_write(stream, &buffer, &size) < 0 || size < self.stride_) break;
      size = std::min(size, wanted) / self.stride_ * self.stride_;
      self.job_.ring.Play(static_cast<float*>(buffer), size / self.stride_);
      self.pa_.stream_write(stream, buffer, size, nullptr, 0, 0);
      wanted -= size;
    }
    self.EndPeriod();
  }

  static void OnReadable(Stream* stream, size_t, void* data) {
    auto& self = *static_cast<Transfer*>(data);
    const void* buffer = nullptr;
    size_t size = 0;
    while (self.pa_.stream_peek(stream, &buffer, &size) == 0 && size > 0) {
      if (!buffer) self.job_.xruns++;
      self.job_.ring.Capture(static_cast<const float*>(buffer), size / self.stride_);
      self.pa_.stream_drop(stream);
    }
    self.EndPeriod();
  }

  static void OnUnderflow(Stream*, void* data) {
    DeviceJob& job = static_cast<Transfer*>(data)->job_;
    if (job.marks > 0) job.xruns++;
  }

  // PipeWire's figures are those of its last cycle, so the moment after a period is the one to ask in.
  void EndPeriod() {
    const double now_ms = MonotonicMs();
    job_.NotePeriod(now_ms);
    if (asking_ || !job_.IsMarkDue(now_ms)) return;
    Operation* operation = pa_.stream_update_timing_info(stream_, OnTiming, this);
    if (!operation) return;
    pa_.operation_unref(operation);
    asking_ = true;
    asked_ms_ = now_ms;
  }

  static void OnTiming(Stream* stream, int success, void* data) {
    auto& self = *static_cast<Transfer*>(data);
    self.asking_ = false;
    const Timing* timing = success ? self.pa_.stream_get_timing_info(stream) : nullptr;
    if (timing) self.Measure(InOurLayout(self.pa_, timing));
  }

  void Measure(const Timing& timing) {
    timeval wall{};
    gettimeofday(&wall, nullptr);
    const double now_ms = MonotonicMs();
    // The figures are from some moment of the round trip, so a slow answer is a vague one. The bar rises at each miss.
    const double trip_ms = now_ms - asked_ms_;
    const bool prompt = trip_ms <= longest_trip_ms_;
    longest_trip_ms_ = prompt ? std::max(kPromptMs, longest_trip_ms_ * 0.9) : longest_trip_ms_ * 2;
    const int64_t index = job_.capture ? timing.write_index : timing.read_index;
    if (!prompt || index <= 0 || (job_.capture ? timing.write_index_corrupt : timing.read_index_corrupt)) return;

    const double age_ms =
        (wall.tv_sec - timing.wall_time.tv_sec) * 1e3 + (wall.tv_usec - timing.wall_time.tv_usec) / 1e3;
    // A monitor has both: it gives what its sink has yet to play.
    const double ahead_ms = (static_cast<double>(timing.sink_us) - static_cast<double>(timing.source_us)) / 1e3;
    job_.Mark(now_ms - std::clamp(age_ms, 0.0, trip_ms) + ahead_ms - job_.MsOf(index / stride_), now_ms);
  }

  static constexpr double kPromptMs = 2;
  const Library& pa_;
  Connection& connection_;
  DeviceJob& job_;
  const Follower follower_;
  Device device_;
  bool defaults_changed_ = false;
  Stream* stream_ = nullptr;
  // Bytes for one sample of every channel.
  size_t stride_ = 0;
  bool asking_ = false;
  double asked_ms_ = 0;
  double longest_trip_ms_ = 2 * kPromptMs;
};

void Run(DeviceJob& job) {
  Library pa;
  if (!pa.Load()) return void(job.failure = "no library");
  Connection connection(pa, job);
  if (!connection.Connect()) return void(job.failure = connection.WhyUnconnected());
  if (job.lists) {
    for (const bool capture : {false, true}) {
      const auto preferred = connection.Find(capture, "");
      for (const Device& device : connection.List(capture)) {
        const bool is_default = preferred && preferred->name == device.name && !IsDummy(device.name);
        job.entries.push_back({device.name, device.description, capture, is_default});
      }
    }
    return;
  }
  const auto device = Resolve(connection, job);
  if (device && !(job.name.empty() && IsDummy(device->name))) return Transfer(pa, connection, job, *device).Run();
  job.failure = connection.IsReady() ? "no device" : "no server";
}

}  // namespace
}  // namespace roc::pulse

void roc::RunPulseJob(DeviceJob& job) { pulse::Run(job); }

#endif
