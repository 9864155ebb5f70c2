package gateway

import (
	"context"
	"net"
)

// DialThrough replaces the network, so that a test can run on synctest's clock.
func (c *Client) DialThrough(dial func(ctx context.Context, network, address string) (net.Conn, error)) {
	c.transport.pooled.DialContext = dial
	c.transport.fresh.DialContext = dial
}
