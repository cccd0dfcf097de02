// Single frames of FLAC and MP3. Finding them, and all reading, is left to the caller.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace roc::decoders {

constexpr int kDamaged = -1;
constexpr int kIncomplete = 0;

// From 8 on, a channel code means a stereo pair that is stored with its difference.
constexpr size_t kLeftSide = 8, kSideRight = 9, kMidSide = 10;

struct FlacHeader {
  size_t size_bytes;
  size_t duration;
  size_t channel_code;
  size_t bits;

  size_t ChannelCount() const { return channel_code < kLeftSide ? channel_code + 1 : 2; }
};

// Gives the size of the frame that `bytes` begin with, or kIncomplete or kDamaged. `samples` hold the
// header's duration for each channel.
int DecodeFlacFrame(const uint8_t* bytes, size_t size, const FlacHeader& header, float* samples);

class Mp3Decoder {
 public:
  static constexpr size_t kMaxFrameBytes = 2304;
  static constexpr size_t kMaxSamples = 2 * 1152;

  Mp3Decoder();
  ~Mp3Decoder();

  // `frame` is one whole frame. False if it is damaged, or builds on bytes of a frame that was not given.
  bool Decode(const uint8_t* frame, size_t size, float* samples);
  void Reset();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace roc::decoders
