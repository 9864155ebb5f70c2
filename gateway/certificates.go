package gateway

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
)

// ParseCertificates reads a file of certificates for [Config.ExtraRoots]. It
// takes DER, or PEM with any number of certificates, Windows line ends and byte
// order marks. A file with no certificate, or with a damaged one, is an error.
func ParseCertificates(data []byte) ([]*x509.Certificate, error) {
	const begin = "-----BEGIN CERTIFICATE-----"
	// Splitting at the marker also separates files that were joined with no
	// line end between them, which pem.Decode would silently skip.
	blocks := bytes.Split(data, []byte(begin))[1:]
	if len(blocks) == 0 {
		certificates, err := x509.ParseCertificates(data)
		if err != nil || len(certificates) == 0 {
			return nil, errors.New("gateway: no certificate found in PEM or DER form")
		}
		return certificates, nil
	}

	certificates := make([]*x509.Certificate, len(blocks))
	for i, rest := range blocks {
		block, _ := pem.Decode(append([]byte(begin), bytes.TrimSuffix(rest, utf8BOM)...))
		if block == nil {
			return nil, fmt.Errorf("gateway: certificate %d: damaged PEM", i+1)
		}
		var err error
		if certificates[i], err = x509.ParseCertificate(block.Bytes); err != nil {
			return nil, fmt.Errorf("gateway: certificate %d: %w", i+1, err)
		}
	}
	return certificates, nil
}

// trustedRoots returns the system's authorities with extra added.
func trustedRoots(extra []*x509.Certificate) *x509.CertPool {
	if len(extra) == 0 {
		return nil // crypto/tls then loads the system's, and only when needed
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	for _, certificate := range extra {
		pool.AddCert(certificate)
	}
	return pool
}
