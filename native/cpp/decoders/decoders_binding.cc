#include <napi.h>

#include "arguments.h"
#include "decoders/frame_decoders.h"

namespace roc {
namespace {

constexpr const char* kOutside = "the range lies outside the array";

// bytes, offset, size, headerBytes, duration, channelCode, bits, samples
Napi::Value DecodeFlacFrame(const Napi::CallbackInfo& info) {
  Arguments args(info);
  const Span<uint8_t> bytes = args.Array<uint8_t>(0);
  const size_t offset = args.Count(1), size = args.Count(2);
  const decoders::FlacHeader header{args.Count(3), args.Count(4), args.Count(5), args.Count(6)};
  const Span<float> samples = args.Array<float>(7);
  args.Require(header.duration >= 1 && header.duration <= UINT16_MAX && header.channel_code <= decoders::kMidSide &&
                   header.bits >= 4 && header.bits <= 32,
               "not the header of a FLAC frame");
  const size_t count = header.duration * header.ChannelCount();
  args.Require(bytes.Holds(offset, size) && header.size_bytes <= size, kOutside);
  if (!args.Require(samples.Holds(0, count), kOutside)) return {};
  const int result = decoders::DecodeFlacFrame(bytes.data + offset, size, header, samples.data);
  return Napi::Number::New(info.Env(), result);
}

class Mp3Binding : public Napi::ObjectWrap<Mp3Binding> {
 public:
  explicit Mp3Binding(const Napi::CallbackInfo& info) : ObjectWrap(info) {}

  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "Mp3FrameDecoder",
                       {InstanceMethod<&Mp3Binding::Decode>("decode"), InstanceMethod<&Mp3Binding::Reset>("reset")});
  }

 private:
  // bytes, offset, size, samples
  Napi::Value Decode(const Napi::CallbackInfo& info) {
    using decoders::Mp3Decoder;
    Arguments args(info);
    const Span<uint8_t> bytes = args.Array<uint8_t>(0);
    const size_t offset = args.Count(1), size = args.Count(2);
    const Span<float> samples = args.Array<float>(3);
    args.Require(size <= Mp3Decoder::kMaxFrameBytes, "too long for an MP3 frame");
    if (!args.Require(bytes.Holds(offset, size) && samples.Holds(0, Mp3Decoder::kMaxSamples), kOutside)) return {};
    return Napi::Boolean::New(info.Env(), decoder_.Decode(bytes.data + offset, size, samples.data));
  }

  void Reset(const Napi::CallbackInfo&) { decoder_.Reset(); }

  decoders::Mp3Decoder decoder_;
};

}  // namespace

void RegisterDecoders(Napi::Env env, Napi::Object exports) {
  exports.Set("decodeFlacFrame", Napi::Function::New<DecodeFlacFrame>(env));
  exports.Set("Mp3FrameDecoder", Mp3Binding::Define(env));
}

}  // namespace roc
