package testenv

import (
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"syscall"
	"testing"
)

// These ports lie below those that the kernel gives to outgoing connections and to
// listeners on port 0. By default those start at 32768 on Linux, and at 49152 on macOS.
const firstPort, portCount = 20000, 10000

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// FreeAddress returns a loopback address on which nothing listens. Until the test ends, no other
// test in any process is given it. So the test may leave it unused, or stop and start a server on it.
func FreeAddress(t testing.TB) string {
	t.Helper()
	var err error
	for range 100 {
		address := netip.AddrPortFrom(loopback, uint16(firstPort+rand.IntN(portCount)))
		var reservation io.Closer
		reservation, err = reserve(address)
		if err == nil {
			t.Cleanup(func() { reservation.Close() })
			return address.String()
		}
	}
	t.Fatal("no free port: ", err)
	return ""
}

// reserve claims a TCP port by holding the UDP port of the same number. That is a lock
// which every process sees, which leaves no file behind, and which is in no TCP server's way.
func reserve(address netip.AddrPort) (io.Closer, error) {
	lock, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	if err := tryBind(address); err != nil {
		lock.Close()
		return nil, err
	}
	return lock, nil
}

// tryBind fails if a TCP port is in use. It does not use net.Listen, since a program that another
// test starts at that moment would hold a copy of the listener between its fork and its exec.
func tryBind(address netip.AddrPort) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		return err
	}
	defer syscall.Close(socket)
	return syscall.Bind(socket, &syscall.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())})
}
