// SndfileEncoder of sndfile.ts.
#include <cmath>

#include "sndfile/channel_order.h"
#include "sndfile/write_journal.h"

namespace roc::sndfile {
namespace {

using Info = const Napi::CallbackInfo&;

class Encoder : public Napi::ObjectWrap<Encoder> {
 public:
  explicit Encoder(Info info) : ObjectWrap(info) {}
  ~Encoder() override { Stop(); }

  static Napi::Function Define(Napi::Env env) {
    return DefineClass(
        env, "SndfileEncoder",
        {InstanceMethod<&Encoder::Open>("open"), InstanceMethod<&Encoder::SetCompression>("setCompression"),
         InstanceMethod<&Encoder::Encode>("encode"), InstanceMethod<&Encoder::UpdateHeader>("updateHeader"),
         InstanceMethod<&Encoder::Take>("take"), InstanceMethod<&Encoder::PatchSize>("patchSize"),
         InstanceMethod<&Encoder::TakePatch>("takePatch"), InstanceMethod<&Encoder::Close>("close")});
  }

 private:
  Napi::Value Open(Info info) {
    Arguments args(info);
    FileInfo file{};
    file.format = static_cast<int>(args.Count(0));
    file.rate = static_cast<int>(args.Count(1));
    file.channels = static_cast<int>(args.Count(2));
    const size_t bits = args.Count(3);
    const double magnitude = args.Number(4);
    args.Require(bits <= 32 && magnitude >= 1 && file.channels > 0, "bad sample format");
    if (!args.Require(sf_ && channels_ == 0, "the encoder cannot be opened")) return {};
    channels_ = static_cast<size_t>(file.channels);
    bits_ = static_cast<int>(bits);
    magnitude_ = static_cast<float>(magnitude);
    VirtualIo io = WriteJournal::Io();
    handle_ = sf_->open_virtual(&io, kModeWrite, &file, &journal_);
    // Peaks would have to be sought in every sample, and few programs read them.
    if (handle_ && bits_ == 0) sf_->command(handle_, kSetAddPeakChunk, nullptr, 0);
    return Outcome(info, handle_ != nullptr);
  }

  void SetCompression(Info info) {
    Arguments args(info);
    double level = args.Number(0);
    if (!RequireOpen(args)) return;
    int mode = kConstantBitRate;
    if (info[1].ToBoolean()) sf_->command(handle_, kSetBitRateMode, &mode, sizeof mode);
    sf_->command(handle_, kSetCompressionLevel, &level, sizeof level);
  }

  Napi::Value Encode(Info info) {
    Arguments args(info);
    if (!RequireOpen(args)) return {};
    const auto samples = args.Array<float>(0);
    const size_t offset = args.Count(1);
    const size_t duration = args.Count(2);
    const auto order = ChannelOrder(args, 3, channels_);
    const size_t size = Product(duration, channels_);
    if (!args.Require(samples.Holds(offset, size), "the samples leave their array")) return {};

    floats_.resize(size);
    for (size_t channel = 0; channel < channels_; channel++) {
      const size_t from = offset + order.data[channel];
      for (size_t i = 0; i < size; i += channels_) floats_[i + channel] = Limit(samples.data[from + i], magnitude_);
    }
    const auto frames = static_cast<int64_t>(duration);
    const int64_t written = bits_ == 0    ? sf_->writef_float(handle_, floats_.data(), frames)
                            : bits_ <= 16 ? sf_->writef_short(handle_, Quantize(shorts_), frames)
                                          : sf_->writef_int(handle_, Quantize(ints_), frames);
    return Outcome(info, written == frames);
  }

  // libsndfile scales floats by 2^(bits-1) - 1 but divides by 2^(bits-1), and it truncates integers. So it gets
  // integers that are rounded and saturated already, in the high bits.
  template <typename T>
  const T* Quantize(std::vector<T>& integers) const {
    const double scale = std::ldexp(1.0, bits_ - 1);
    const double step = std::ldexp(1.0, static_cast<int>(8 * sizeof(T)) - bits_);
    integers.resize(floats_.size());
    for (size_t i = 0; i < floats_.size(); i++) {
      integers[i] = static_cast<T>(std::rint(std::clamp(floats_[i] * scale, -scale, scale - 1)) * step);
    }
    return integers.data();
  }

  void UpdateHeader(Info info) {
    Arguments args(info);
    if (RequireOpen(args)) sf_->command(handle_, kUpdateHeaderNow, nullptr, 0);
  }

  Napi::Value Take(Info info) {
    Arguments args(info);
    const auto bytes = args.Array<uint8_t>(0);
    if (!args.ok()) return {};
    return Napi::Number::New(info.Env(), static_cast<double>(journal_.TakeTail(bytes.data, bytes.size)));
  }

  Napi::Value PatchSize(Info info) {
    const auto& patches = journal_.patches;
    return Napi::Number::New(info.Env(), patches.empty() ? 0 : static_cast<double>(patches.front().bytes.size()));
  }

  Napi::Value TakePatch(Info info) {
    Arguments args(info);
    const auto bytes = args.Array<uint8_t>(0);
    auto& patches = journal_.patches;
    if (!args.Require(!patches.empty() && patches.front().bytes.size() == bytes.size, "no patch of that size"))
      return {};
    const auto position = static_cast<double>(patches.front().position);
    std::memcpy(bytes.data, patches.front().bytes.data(), bytes.size);
    patches.erase(patches.begin());
    return Napi::Number::New(info.Env(), position);
  }

  void Close(Info) { Stop(); }

  void Stop() {
    if (handle_) sf_->close(handle_);
    handle_ = nullptr;
    // The collector does not know of these, and the destructor waits for it.
    floats_ = std::vector<float>();
    shorts_ = std::vector<short>();
    ints_ = std::vector<int>();
  }

  bool RequireOpen(Arguments& args) const { return args.Require(handle_ != nullptr, "the encoder is closed"); }

  Napi::Value Outcome(Info info, bool succeeded) const {
    return succeeded ? info.Env().Undefined() : Napi::String::New(info.Env(), sf_->strerror(handle_));
  }

  const Library* const sf_ = Loaded();
  Handle* handle_ = nullptr;
  WriteJournal journal_;
  size_t channels_ = 0;
  int bits_ = 0;
  float magnitude_ = 1;
  std::vector<float> floats_;
  std::vector<short> shorts_;
  std::vector<int> ints_;
};

}  // namespace

Napi::Function DefineEncoder(Napi::Env env) { return Encoder::Define(env); }

}  // namespace roc::sndfile
