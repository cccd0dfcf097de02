// A non-blocking UDP socket that moves datagrams in batches. Linux only.
#pragma once

#include <cstddef>
#include <cstdint>

#include "arguments.h"
#include "udp/peer.h"

namespace roc {

constexpr size_t kMaxBatch = 64;
// UDP_SLOT_BYTES in native-udp-socket.ts.
constexpr size_t kSlotBytes = 65536 + 1088;

// UdpRecord in native-udp-socket.ts.
struct Record {
  Peer peer;
  in6_addr local;
  uint32_t length;
  uint32_t offset;
  int32_t error;
};
constexpr size_t kRecordWords = 13;
static_assert(sizeof(Record) == kRecordWords * sizeof(int32_t) && alignof(Record) == alignof(int32_t));

// UdpTimes in native-udp-socket.ts.
enum Times : size_t { kMonotonic, kDistance, kStamps };

// The methods that return bool leave the cause of a failure in errno.
class UdpSocket {
 public:
  UdpSocket() = default;
  UdpSocket(const UdpSocket&) = delete;
  UdpSocket& operator=(const UdpSocket&) = delete;
  ~UdpSocket() { Close(); }

  int fd() const { return fd_; }

  // Replaces the port of `local` with the one bound.
  bool Bind(Peer* local, bool reuse_address, int buffer_bytes);
  bool SetBroadcast(bool allowed);
  bool ReportLocalAddresses();
  bool SetDscp(int code_point);
  bool SetMulticastTtl(int hops);
  bool SetMulticastInterface(const Peer& via);
  bool Join(const Peer& group, const Peer& via);

  size_t Receive(uint8_t* slab, size_t count, Record* records, double* times);
  void Send(const Span<uint8_t>* buffers, size_t count, Record* records);
  int ReceiveBufferBytes() const;
  // Negative if the kernel does not tell.
  int64_t Drops() const;
  void Close();

 private:
  template <typename T>
  bool Set(int level, int option, const T& value) {
    return setsockopt(fd_, level, option, &value, sizeof value) == 0;
  }

  int fd_ = -1;
  int family_ = AF_INET;
};

}  // namespace roc
