// The control messages that tell which of our addresses a datagram came to, or is to leave from. Linux only.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <cstring>

#include "udp/peer.h"

namespace roc {

// An IPv6 socket gets both kinds of message with an IPv4 datagram.
constexpr size_t kLocalAddressSpace = CMSG_SPACE(sizeof(in_pktinfo)) + CMSG_SPACE(sizeof(in6_pktinfo));

// False for a message of another kind or length.
template <typename T>
bool ReadControl(const cmsghdr* control, int level, int type, T* value) {
  if (control->cmsg_level != level || control->cmsg_type != type || control->cmsg_len != CMSG_LEN(sizeof(T))) {
    return false;
  }
  std::memcpy(value, CMSG_DATA(control), sizeof(T));
  return true;
}

// Leaves `local` alone for a multicast or broadcast address, from which nothing can be sent.
inline void ReadLocalAddress(const cmsghdr* control, in6_addr* local) {
  in_pktinfo v4;
  in6_pktinfo v6;
  if (ReadControl(control, IPPROTO_IP, IP_PKTINFO, &v4)) {
    // The header's address and the one that the kernel would answer from are the same only for unicast.
    if (v4.ipi_addr.s_addr != v4.ipi_spec_dst.s_addr) return;
    Peer mapped{};
    mapped.SetIpv4(v4.ipi_addr);
    *local = mapped.address;
  } else if (ReadControl(control, IPPROTO_IPV6, IPV6_PKTINFO, &v6)) {
    if (!IN6_IS_ADDR_MULTICAST(&v6.ipi6_addr) && !IN6_IS_ADDR_V4MAPPED(&v6.ipi6_addr)) *local = v6.ipi6_addr;
  }
}

// The memory of the message that makes a datagram leave from one address. Routing still picks the interface.
class SourceControl {
 public:
  void Attach(const in6_addr& local, msghdr* message) {
    if (IN6_IS_ADDR_V4MAPPED(&local)) {
      Write(IPPROTO_IP, IP_PKTINFO, in_pktinfo{0, {local.s6_addr32[3]}, {}}, message);
    } else {
      Write(IPPROTO_IPV6, IPV6_PKTINFO, in6_pktinfo{local, 0}, message);
    }
  }

 private:
  template <typename T>
  void Write(int level, int type, const T& value, msghdr* message) {
    static_assert(CMSG_SPACE(sizeof(T)) <= sizeof bytes_);
    std::memset(bytes_, 0, sizeof bytes_);
    message->msg_control = bytes_;
    message->msg_controllen = CMSG_SPACE(sizeof(T));
    cmsghdr* control = CMSG_FIRSTHDR(message);
    control->cmsg_level = level;
    control->cmsg_type = type;
    control->cmsg_len = CMSG_LEN(sizeof(T));
    std::memcpy(CMSG_DATA(control), &value, sizeof(T));
  }

  alignas(cmsghdr) char bytes_[CMSG_SPACE(sizeof(in6_pktinfo))];
};

}  // namespace roc
