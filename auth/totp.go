package auth

import (
	"bytes"
	"crypto/subtle"
	"encoding/base32"
	"image/png"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"
)

const totpPeriod = 30 // seconds

// Enrolment is what a person needs to add an account to an authenticator app.
type Enrolment struct {
	Login string
	// URI is the otpauth:// link, QR its picture as a PNG, and Key its secret for typing in.
	URI string
	QR  []byte
	Key string
}

func newEnrolment(issuer, login string, secret []byte) (Enrolment, error) {
	key, err := totp.Generate(totp.GenerateOpts{Issuer: issuer, AccountName: login, Secret: secret})
	if err != nil {
		return Enrolment{}, err
	}
	picture, err := key.Image(400, 400)
	if err != nil {
		return Enrolment{}, err
	}
	var qr bytes.Buffer
	if err := png.Encode(&qr, picture); err != nil {
		return Enrolment{}, err
	}
	return Enrolment{Login: login, URI: key.URL(), QR: qr.Bytes(), Key: key.Secret()}, nil
}

// codeStep returns the time step, near now and later than spent, for which
// code is right. Refusing earlier steps is what makes each code work once.
func codeStep(secret []byte, code string, now time.Time, spent int64) (int64, bool) {
	code = strings.ReplaceAll(strings.Join(strings.Fields(code), ""), "-", "")
	current := now.Unix() / totpPeriod
	for step := max(current-1, spent+1, 0); step <= current+1; step++ {
		want, err := hotp.GenerateCode(base32.StdEncoding.EncodeToString(secret), uint64(step))
		if err == nil && subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 1 {
			return step, true
		}
	}
	return 0, false
}
