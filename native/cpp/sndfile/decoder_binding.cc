// SndfileDecoder of sndfile.ts. libsndfile pulls its bytes synchronously, so it runs in a coroutine, which is suspended
// while JavaScript fetches them.
#include <cstdio>
#include <cstring>
#include <vector>

#include "sndfile/channel_order.h"
#include "sndfile/coroutine.h"
#include "sndfile/library.h"

namespace roc::sndfile {
namespace {

using Info = const Napi::CallbackInfo&;

constexpr double kWantsBytes = -1;
constexpr double kFailed = -2;
constexpr size_t kMaxBlockSamples = 1 << 24;
constexpr float kMaxMagnitude = 65536;
// Some header parsers read on until they reach the length, which for a stream is made up.
constexpr int kMaxEmptyReads = 16;

class Decoder : public Napi::ObjectWrap<Decoder> {
 public:
  explicit Decoder(Info info) : ObjectWrap(info) {}
  ~Decoder() override { Stop(); }

  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "SndfileDecoder",
                       {InstanceMethod<&Decoder::Open>("open"), InstanceMethod<&Decoder::Decode>("decode"),
                        InstanceMethod<&Decoder::Seek>("seek"), InstanceMethod<&Decoder::Wanted>("wanted"),
                        InstanceMethod<&Decoder::Supply>("supply"), InstanceMethod<&Decoder::Take>("take"),
                        InstanceMethod<&Decoder::Describe>("describe"), InstanceMethod<&Decoder::Error>("error"),
                        InstanceMethod<&Decoder::Close>("close")});
  }

 private:
  enum class Job { kDecode, kSeek };

  static int64_t Position(Arguments& args, size_t index) {
    const double value = args.Number(index);
    return args.Require(value >= 0 && value <= 0x1p53, "expected a position") ? static_cast<int64_t>(value) : 0;
  }

  Napi::Value Open(Info info) {
    Arguments args(info);
    const int64_t length = Position(args, 0);
    if (!args.Require(sf_ && !used_ && !stopping_, "the decoder cannot be opened")) return {};
    used_ = true;
    length_ = length;
    if (coroutine_.Start([this] { Work(); })) return Continue(info);
    error_ = "no thread could be started";
    return Napi::Number::New(info.Env(), kFailed);
  }

  Napi::Value Decode(Info info) {
    Arguments args(info);
    const size_t duration = args.Count(0);
    if (!RequireIdle(args) || !args.Require(duration <= kMaxBlockSamples / channels(), "too long a block")) return {};
    block_.resize(std::max(block_.size(), duration * channels()));
    job_ = Job::kDecode;
    argument_ = static_cast<int64_t>(duration);
    return Continue(info);
  }

  Napi::Value Seek(Info info) {
    Arguments args(info);
    const int64_t position = Position(args, 0);
    if (!RequireIdle(args)) return {};
    job_ = Job::kSeek;
    argument_ = position;
    return Continue(info);
  }

  Napi::Value Wanted(Info info) { return Napi::Number::New(info.Env(), static_cast<double>(position_)); }

  Napi::Value Supply(Info info) {
    Arguments args(info);
    const auto bytes = args.Array<uint8_t>(0);
    const size_t offset = args.Count(1);
    const size_t count = args.Count(2);
    args.Require(bytes.Holds(offset, count), "the bytes leave their array");
    if (!args.Require(result_ == kWantsBytes && !stopping_, "no bytes are wanted")) return {};
    window_.assign(bytes.data + offset, bytes.data + offset + count);
    window_start_ = position_;
    return Continue(info);
  }

  void Take(Info info) {
    Arguments args(info);
    if (!RequireIdle(args)) return;
    const size_t count = channels();
    const size_t start = Product(args.Count(0), count);
    const size_t size = Product(args.Count(1), count);
    const auto samples = args.Array<float>(2);
    const size_t offset = args.Count(3);
    const auto order = ChannelOrder(args, 4, count);
    const Span<float> block{block_.data(), block_.size()};
    if (!args.Require(block.Holds(start, size) && samples.Holds(offset, size), "the samples leave their array")) return;
    for (size_t channel = 0; channel < count; channel++) {
      const size_t from = start + channel;
      const size_t to = offset + order.data[channel];
      for (size_t i = 0; i < size; i += count) samples.data[to + i] = Limit(block.data[from + i], kMaxMagnitude);
    }
  }

  Napi::Value Describe(Info info) {
    Arguments args(info);
    if (!RequireIdle(args)) return {};
    std::vector<int> map(channels());
    if (!sf_->command(handle_, kGetChannelMap, map.data(), static_cast<int>(map.size() * sizeof(int)))) map.clear();
    auto channel_map = Napi::Array::New(info.Env());
    for (uint32_t i = 0; i < map.size(); i++) channel_map.Set(i, map[i]);
    char log[4096] = {};
    sf_->command(handle_, kGetLog, log, sizeof log - 1);

    auto description = Napi::Object::New(info.Env());
    description.Set("rate", file_.rate);
    description.Set("channelCount", file_.channels);
    description.Set("format", file_.format);
    description.Set("duration", static_cast<double>(file_.frames));
    description.Set("channelMap", channel_map);
    description.Set("log", Napi::String::New(info.Env(), log));
    return description;
  }

  Napi::Value Error(Info info) { return Napi::String::New(info.Env(), error_); }

  void Close(Info) { Stop(); }

  size_t channels() const { return static_cast<size_t>(file_.channels); }

  bool RequireIdle(Arguments& args) const {
    return args.Require(handle_ && result_ != kWantsBytes, "the decoder is closed or busy");
  }

  Napi::Value Continue(Info info) {
    coroutine_.Resume();
    return Napi::Number::New(info.Env(), result_);
  }

  void Stop() {
    stopping_ = true;
    coroutine_.Finish();
    window_ = std::vector<uint8_t>();
    block_ = std::vector<float>();
  }

  // From here on, everything runs in the coroutine.

  void Work() {
    VirtualIo io{
        [](void* self) { return static_cast<Decoder*>(self)->length_; },
        [](int64_t offset, int whence, void* self) { return static_cast<Decoder*>(self)->SeekBytes(offset, whence); },
        [](void* bytes, int64_t count, void* self) {
          return static_cast<Decoder*>(self)->ReadBytes(static_cast<uint8_t*>(bytes), count);
        },
        [](const void*, int64_t, void*) { return int64_t{0}; },
        [](void* self) { return static_cast<Decoder*>(self)->position_; }};
    handle_ = sf_->open_virtual(&io, kModeRead, &file_, this);
    Report(handle_ ? 0 : -1);
    while (!stopping_) {
      coroutine_.Suspend();
      if (stopping_) break;
      Report(job_ == Job::kSeek ? sf_->seek(handle_, argument_, SEEK_SET)
                                : sf_->readf_float(handle_, block_.data(), argument_));
    }
    if (handle_) sf_->close(handle_);
    handle_ = nullptr;
  }

  void Report(int64_t result) {
    result_ = result < 0 ? kFailed : static_cast<double>(result);
    if (!handle_ || sf_->error(handle_) != 0) error_ = sf_->strerror(handle_);
  }

  int64_t SeekBytes(int64_t offset, int whence) {
    const int64_t target = SeekTarget(offset, whence, position_, length_);
    return target < 0 ? -1 : position_ = target;
  }

  int64_t ReadBytes(uint8_t* bytes, int64_t count) {
    int64_t done = 0;
    while (done < count && position_ < length_ && (Held() > 0 || Fetch())) {
      const int64_t part = std::min(count - done, Held());
      std::memcpy(bytes + done, window_.data() + (position_ - window_start_), static_cast<size_t>(part));
      done += part;
      position_ += part;
    }
    if (done > 0) empty_reads_ = 0;
    if (done == 0 && count > 0 && ++empty_reads_ > kMaxEmptyReads) {
      empty_reads_ = 0;
      position_ = length_;
    }
    return done;
  }

  int64_t Held() const {
    return position_ < window_start_ ? 0 : window_start_ + static_cast<int64_t>(window_.size()) - position_;
  }

  bool Fetch() {
    if (stopping_) return false;
    result_ = kWantsBytes;
    coroutine_.Suspend();
    return Held() > 0;
  }

  const Library* const sf_ = Loaded();
  Coroutine coroutine_;
  Handle* handle_ = nullptr;
  FileInfo file_{};
  bool used_ = false;
  bool stopping_ = false;

  Job job_ = Job::kDecode;
  int64_t argument_ = 0;
  double result_ = 0;
  std::string error_;
  std::vector<float> block_;

  int64_t length_ = 0;
  int64_t position_ = 0;
  int64_t window_start_ = 0;
  std::vector<uint8_t> window_;
  int empty_reads_ = 0;
};

}  // namespace

Napi::Function DefineDecoder(Napi::Env env) { return Decoder::Define(env); }

}  // namespace roc::sndfile
