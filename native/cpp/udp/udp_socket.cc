#ifdef __linux__

#include "udp/udp_socket.h"

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <ctime>

#include "udp/local_address.h"

namespace roc {
namespace {

// The kernel's SK_MEMINFO_DROPS. Its header is a package of its own on Alpine.
constexpr size_t kMemoryDrops = 8;

// Linux 4.12 and 4.20 brought these, and older C libraries do not name them.
#ifndef SO_MEMINFO
#define SO_MEMINFO 55
#endif
#ifndef IPV6_MULTICAST_ALL
#define IPV6_MULTICAST_ALL 29
#endif

double Milliseconds(const timespec& time) { return static_cast<double>(time.tv_sec) * 1e3 + time.tv_nsec * 1e-6; }

double NowMs(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return Milliseconds(time);
}

// Reads again if the thread was interrupted between the clocks, which would look like a step of the wall clock.
void ReadClocks(double* times) {
  constexpr double kMaxSpanMs = 0.02;
  for (int attempt = 0; attempt < 4; attempt++) {
    const double before_ms = NowMs(CLOCK_MONOTONIC);
    const double wall_ms = NowMs(CLOCK_REALTIME);
    times[kMonotonic] = NowMs(CLOCK_MONOTONIC);
    times[kDistance] = wall_ms - (before_ms + times[kMonotonic]) / 2;
    if (times[kMonotonic] - before_ms < kMaxSpanMs) return;
  }
}

// Returns the time of arrival, or NaN.
double ReadControls(msghdr* message, in6_addr* local) {
  double stamp_ms = NAN;
  for (cmsghdr* control = CMSG_FIRSTHDR(message); control != nullptr; control = CMSG_NXTHDR(message, control)) {
    timespec stamp;
    if (ReadControl(control, SOL_SOCKET, SCM_TIMESTAMPNS, &stamp)) {
      stamp_ms = Milliseconds(stamp);
    } else {
      ReadLocalAddress(control, local);
    }
  }
  return stamp_ms;
}

}  // namespace

bool UdpSocket::Bind(Peer* local, bool reuse_address, int buffer_bytes) {
  family_ = local->IsIpv4() ? AF_INET : AF_INET6;
  fd_ = socket(family_, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd_ < 0) return false;

  // The socket works without these. Forcing a size passes the system's limit, and needs CAP_NET_ADMIN.
  if (!Set(SOL_SOCKET, SO_RCVBUFFORCE, buffer_bytes)) Set(SOL_SOCKET, SO_RCVBUF, buffer_bytes);
  if (!Set(SOL_SOCKET, SO_SNDBUFFORCE, buffer_bytes)) Set(SOL_SOCKET, SO_SNDBUF, buffer_bytes);
  Set(SOL_SOCKET, SO_TIMESTAMPNS, 1);

  if (family_ == AF_INET6 && !Set(IPPROTO_IPV6, IPV6_V6ONLY, 0)) return false;
  if (reuse_address && !Set(SOL_SOCKET, SO_REUSEADDR, 1)) return false;
  SocketName name;
  socklen_t length = local->ToName(family_, &name);
  if (bind(fd_, &name.any, length) != 0 || getsockname(fd_, &name.any, &length) != 0) return false;
  local->port = Peer::From(name).port;
  return true;
}

bool UdpSocket::SetBroadcast(bool allowed) { return Set(SOL_SOCKET, SO_BROADCAST, int{allowed}); }

// Here and below, an IPv6 socket needs the IPv4 option too, for what it sends to IPv4 addresses.
bool UdpSocket::SetDscp(int code_point) {
  const int traffic_class = code_point << 2;
  return Set(IPPROTO_IP, IP_TOS, traffic_class) &&
         (family_ == AF_INET || Set(IPPROTO_IPV6, IPV6_TCLASS, traffic_class));
}

bool UdpSocket::ReportLocalAddresses() {
  return Set(IPPROTO_IP, IP_PKTINFO, 1) && (family_ == AF_INET || Set(IPPROTO_IPV6, IPV6_RECVPKTINFO, 1));
}

bool UdpSocket::SetMulticastTtl(int hops) {
  return Set(IPPROTO_IP, IP_MULTICAST_TTL, hops) &&
         (family_ == AF_INET || Set(IPPROTO_IPV6, IPV6_MULTICAST_HOPS, hops));
}

bool UdpSocket::SetMulticastInterface(const Peer& via) {
  return via.IsIpv4() ? Set(IPPROTO_IP, IP_MULTICAST_IF, via.Ipv4()) : Set(IPPROTO_IPV6, IPV6_MULTICAST_IF, via.zone);
}

// By default Linux also delivers the group from interfaces where only other sockets joined it.
bool UdpSocket::Join(const Peer& group, const Peer& via) {
  if (group.IsIpv4()) {
    Set(IPPROTO_IP, IP_MULTICAST_ALL, 0);
    return Set(IPPROTO_IP, IP_ADD_MEMBERSHIP, ip_mreq{group.Ipv4(), via.Ipv4()});
  }
  Set(IPPROTO_IPV6, IPV6_MULTICAST_ALL, 0);
  return Set(IPPROTO_IPV6, IPV6_JOIN_GROUP, ipv6_mreq{group.address, via.zone});
}

size_t UdpSocket::Receive(uint8_t* slab, size_t count, Record* records, double* times) {
  struct {
    iovec part;
    SocketName name;
    alignas(cmsghdr) char control[CMSG_SPACE(sizeof(timespec)) + kLocalAddressSpace];
  } slots[kMaxBatch];
  mmsghdr messages[kMaxBatch];
  for (size_t i = 0; i < count; i++) {
    slots[i].part = {slab + i * kSlotBytes, kSlotBytes};
    messages[i] = {};
    msghdr& message = messages[i].msg_hdr;
    message.msg_name = &slots[i].name;
    message.msg_namelen = sizeof slots[i].name;
    message.msg_iov = &slots[i].part;
    message.msg_iovlen = 1;
    message.msg_control = slots[i].control;
    message.msg_controllen = sizeof slots[i].control;
  }

  // An unconnected socket gets no ICMP errors, so a failure only means that there is nothing to take.
  const int result = count == 0 ? 0 : recvmmsg(fd_, messages, count, MSG_DONTWAIT, nullptr);
  const size_t received = result < 0 ? 0 : result;
  ReadClocks(times);
  for (size_t i = 0; i < received; i++) {
    records[i] = {Peer::From(slots[i].name), {}, messages[i].msg_len, 0, 0};
    times[kStamps + i] = ReadControls(&messages[i].msg_hdr, &records[i].local);
  }
  return received;
}

void UdpSocket::Send(const Span<uint8_t>* buffers, size_t count, Record* records) {
  iovec parts[kMaxBatch];
  SocketName names[kMaxBatch];
  SourceControl sources[kMaxBatch];
  mmsghdr messages[kMaxBatch];
  for (size_t i = 0; i < count; i++) {
    parts[i] = {buffers[i].data, buffers[i].size};
    messages[i] = {};
    msghdr& message = messages[i].msg_hdr;
    message.msg_name = &names[i];
    message.msg_namelen = records[i].peer.ToName(family_, &names[i]);
    message.msg_iov = &parts[i];
    message.msg_iovlen = 1;
    if (!IN6_IS_ADDR_UNSPECIFIED(&records[i].local)) sources[i].Attach(records[i].local, &message);
    records[i].error = 0;
  }

  // sendmmsg stops at a datagram that fails, and tells why only when that one comes first.
  for (size_t next = 0; next < count;) {
    const int sent = sendmmsg(fd_, messages + next, count - next, MSG_DONTWAIT);
    if (sent > 0) {
      next += sent;
    } else if (sent < 0 && errno != EINTR && errno != EAGAIN && messages[next].msg_hdr.msg_controllen > 0) {
      // The local address may have gone, for which kernels have several errors. Routing picks another.
      messages[next].msg_hdr.msg_control = nullptr;
      messages[next].msg_hdr.msg_controllen = 0;
    } else if (sent == 0 || errno != EINTR) {
      records[next++].error = sent == 0 ? EAGAIN : errno;
    }
  }
}

int UdpSocket::ReceiveBufferBytes() const {
  int bytes = 0;
  socklen_t length = sizeof bytes;
  return getsockopt(fd_, SOL_SOCKET, SO_RCVBUF, &bytes, &length) == 0 ? bytes : 0;
}

// SO_RXQ_OVFL would tell of a drop only with the next datagram that gets through.
int64_t UdpSocket::Drops() const {
  uint32_t memory[kMemoryDrops + 1] = {};
  socklen_t length = sizeof memory;
  if (getsockopt(fd_, SOL_SOCKET, SO_MEMINFO, memory, &length) != 0) return -1;
  return memory[kMemoryDrops];
}

void UdpSocket::Close() {
  if (fd_ >= 0) close(fd_);
  fd_ = -1;
}

}  // namespace roc

#endif
