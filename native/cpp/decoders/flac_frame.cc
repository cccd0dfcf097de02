// The body of a FLAC frame: RFC 9639, sections 9.2 and 9.3.
#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "decoders/bit_reader.h"
#include "decoders/frame_decoders.h"

namespace roc::decoders {
namespace {

// The difference of two 32-bit channels has 33 bits, and a prediction up to 53. Sums are unsigned, because a frame is
// decoded before its checksum is known, and those of a damaged one overflow.
using Sample = uint64_t;

constexpr size_t kCrcBytes = 2;
constexpr size_t kMaxOrder = 32;

// The types of subframe. Those of a predictor also hold its order.
constexpr size_t kConstant = 0, kVerbatim = 1, kFirstFixed = 8, kLastFixed = 12, kFirstLinear = 32, kLastLinear = 63;
constexpr int kFixedCoefficients[][4] = {{}, {1}, {2, -1}, {3, -3, 1}, {4, -6, 4, -1}};
constexpr unsigned kForbiddenPrecision = 16;

constexpr auto kCrcTable = [] {
  std::array<uint16_t, 256> table{};
  for (unsigned byte = 0; byte < table.size(); byte++) {
    unsigned crc = byte << 8;
    for (int bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x18005 : crc << 1;
    table[byte] = static_cast<uint16_t>(crc);
  }
  return table;
}();

// Over a whole frame, with its checksum, this is 0.
uint16_t Crc16(const uint8_t* bytes, size_t size) {
  uint16_t crc = 0;
  for (size_t i = 0; i < size; i++) crc = static_cast<uint16_t>(crc << 8) ^ kCrcTable[(crc >> 8) ^ bytes[i]];
  return crc;
}

Sample ShiftRight(Sample value, unsigned bits) { return static_cast<int64_t>(value) >> bits; }

// Fills `plane` from `order` on. The samples before that count towards the first partition, which may thus be empty.
bool ReadResidual(BitReader& shared, Sample* plane, size_t duration, size_t order) {
  // A copy stays in registers, since no store to `plane` can change it.
  BitReader bits = shared;
  const uint64_t method = bits.Unsigned(2);
  const size_t partitions = size_t{1} << bits.Unsigned(4);
  const size_t length = duration / partitions;
  const bool is_valid = method <= 1 && duration % partitions == 0 && length >= order;
  const unsigned parameter_bits = method == 0 ? 4 : 5;
  const unsigned escape = (1u << parameter_bits) - 1;
  for (size_t i = order, end = length; is_valid && end <= duration && !bits.overrun(); end += length) {
    const auto parameter = static_cast<unsigned>(bits.Unsigned(parameter_bits));
    if (parameter == escape) {
      for (const auto width = static_cast<unsigned>(bits.Unsigned(5)); i < end; i++) plane[i] = bits.Signed(width);
    }
    for (; i < end; i++) {
      const uint64_t high = bits.Unary() << parameter;
      const uint64_t folded = high | bits.Unsigned(parameter);
      plane[i] = (folded >> 1) ^ (0 - (folded & 1));
    }
  }
  shared = bits;
  return is_valid;
}

// Turns the residual into samples. With the order as a constant, the compiler unrolls the sum.
template <size_t kOrder>
void Predict(const Sample* coefficients, unsigned shift, Sample* plane, size_t duration) {
  for (size_t i = kOrder; i < duration; i++) {
    Sample sum = 0;
    for (size_t age = kOrder; age > 0; age--) sum += coefficients[age - 1] * plane[i - age];
    plane[i] += ShiftRight(sum, shift);
  }
}

template <size_t... kOrders>
constexpr auto ListPredictors(std::index_sequence<kOrders...>) {
  return std::array{&Predict<kOrders>...};
}
constexpr auto kPredictors = ListPredictors(std::make_index_sequence<kMaxOrder + 1>());

bool ReadPredicted(BitReader& bits, size_t type, unsigned width, Sample* plane, size_t duration) {
  const bool is_linear = type >= kFirstLinear && type <= kLastLinear;
  if (!is_linear && (type < kFirstFixed || type > kLastFixed)) return false;
  const size_t order = is_linear ? type - kFirstLinear + 1 : type - kFirstFixed;
  if (order > duration) return false;
  for (size_t i = 0; i < order; i++) plane[i] = bits.Signed(width);

  Sample coefficients[kMaxOrder];
  int64_t shift = 0;
  if (is_linear) {
    const auto precision = static_cast<unsigned>(bits.Unsigned(4)) + 1;
    shift = bits.Signed(5);
    if (precision == kForbiddenPrecision || shift < 0) return false;
    for (size_t i = 0; i < order; i++) coefficients[i] = bits.Signed(precision);
  } else {
    std::copy_n(kFixedCoefficients[order], order, coefficients);
  }
  if (!ReadResidual(bits, plane, duration, order) || bits.overrun()) return false;
  kPredictors[order](coefficients, static_cast<unsigned>(shift), plane, duration);
  return true;
}

// 0 zero 1, type 6, has wasted bits 1   then their number less one, in unary
bool ReadSubframe(BitReader& bits, size_t depth, Sample* plane, size_t duration) {
  const size_t type = bits.Unsigned(7);
  const uint64_t wasted = bits.Unsigned(1) ? bits.Unary() + 1 : 0;
  if (wasted >= depth) return false;
  const auto width = static_cast<unsigned>(depth - wasted);
  if (type == kConstant) {
    std::fill_n(plane, duration, bits.Signed(width));
  } else if (type == kVerbatim) {
    for (size_t i = 0; i < duration; i++) plane[i] = bits.Signed(width);
  } else if (!ReadPredicted(bits, type, width, plane, duration)) {
    return false;
  }
  for (size_t i = 0; wasted > 0 && i < duration; i++) plane[i] <<= wasted;
  return true;
}

void RestoreLeftAndRight(size_t channel_code, Sample* first, Sample* second, size_t duration) {
  for (size_t i = 0; i < duration; i++) {
    const Sample side = channel_code == kSideRight ? first[i] : second[i];
    if (channel_code == kLeftSide) second[i] = first[i] - side;
    if (channel_code == kMidSide) second[i] = first[i] - ShiftRight(side, 1);
    first[i] = second[i] + side;
  }
}

}  // namespace

int DecodeFlacFrame(const uint8_t* bytes, size_t size, const FlacHeader& header, float* samples) {
  const size_t count = header.ChannelCount(), duration = header.duration;
  thread_local std::vector<Sample> scratch;
  if (scratch.size() < count * duration) scratch.resize(count * duration);
  Sample* const planes = scratch.data();

  BitReader bits(bytes + header.size_bytes, size - header.size_bytes);
  const bool has_side = header.channel_code >= kLeftSide;
  for (size_t channel = 0; channel < count; channel++) {
    const bool is_side = has_side && channel == (header.channel_code == kSideRight ? 0u : 1u);
    const bool is_valid = ReadSubframe(bits, header.bits + is_side, planes + channel * duration, duration);
    if (bits.overrun()) return kIncomplete;
    if (!is_valid) return kDamaged;
  }
  const size_t frame_bytes = header.size_bytes + bits.used_bytes() + kCrcBytes;
  if (frame_bytes > size) return kIncomplete;
  if (Crc16(bytes, frame_bytes) != 0) return kDamaged;

  if (has_side) RestoreLeftAndRight(header.channel_code, planes, planes + duration, duration);
  for (size_t channel = 0; channel < count; channel++) {
    for (size_t i = 0; i < duration; i++) {
      const auto aligned = static_cast<int32_t>(planes[channel * duration + i] << (32 - header.bits));
      samples[i * count + channel] = static_cast<float>(aligned) * 0x1p-31f;
    }
  }
  return static_cast<int>(frame_bytes);
}

}  // namespace roc::decoders
