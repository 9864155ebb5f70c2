package webhook

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// Endpoint is an address of the shop's that takes signed messages.
type Endpoint struct {
	// Sandbox marks every message as a sandbox's, since it is signed with the real secret.
	Sandbox bool

	url     string
	signers []*standardwebhooks.Webhook
	client  *http.Client
}

// NewEndpoint returns an Endpoint that follows no redirect. Every secret signs, so the shop may hold any one of them.
func NewEndpoint(url string, secrets ...string) (*Endpoint, error) {
	e := &Endpoint{url: url, client: &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}}
	for _, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return nil, err
		}
		e.signers = append(e.signers, signer)
	}
	return e, nil
}

// maxAnswer is the most that we read of the shop's answer, in bytes.
const maxAnswer = 64 << 10

// Answer is what the shop said to a message.
type Answer struct {
	Status int
	// Body is nil if it was cut short, or larger than 64 KiB.
	Body       []byte
	RetryAfter time.Duration
}

// Send makes one attempt, and fails unless the shop answers with 2xx. It returns any other answer too.
func (e *Endpoint) Send(ctx context.Context, m Message) (Answer, error) {
	resp, err := e.post(ctx, m)
	if err != nil {
		return Answer{}, err
	}
	defer resp.Body.Close()
	answer := Answer{Status: resp.StatusCode, RetryAfter: retryAfter(resp.Header.Get("Retry-After"), time.Now())}
	if body, err := io.ReadAll(io.LimitReader(resp.Body, maxAnswer+1)); err == nil && len(body) <= maxAnswer {
		answer.Body = body
	}
	if resp.StatusCode/100 != 2 {
		return answer, fmt.Errorf("the endpoint answered HTTP %d", resp.StatusCode)
	}
	return answer, nil
}

// Ask sends a message whose answer matters, and returns that answer.
func (e *Endpoint) Ask(ctx context.Context, m Message) ([]byte, error) {
	answer, err := e.Send(ctx, m)
	if err == nil && answer.Body == nil {
		err = errors.New("the answer was cut short, or is larger than 64 KiB")
	}
	return answer.Body, err
}

// Test sends one event of type [Test], and gives the shop the usual time to answer.
func (e *Endpoint) Test(ctx context.Context) (Answer, error) {
	message, err := NewMessage(Test, time.Now(), struct{}{})
	if err != nil {
		return Answer{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	return e.Send(ctx, message)
}

func (e *Endpoint) post(ctx context.Context, m Message) (*http.Response, error) {
	if e.Sandbox {
		m.Body = `{"sandbox":true,` + strings.TrimPrefix(m.Body, "{")
	}
	now := time.Now()
	var signatures []string
	for _, signer := range e.signers {
		signature, err := signer.Sign(m.ID, now, []byte(m.Body))
		if err != nil {
			return nil, err
		}
		signatures = append(signatures, signature)
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, e.url, strings.NewReader(m.Body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("User-Agent", "savedcards")
	req.Header.Set(standardwebhooks.HeaderWebhookID, m.ID)
	req.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	req.Header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))

	resp, err := e.client.Do(req)
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return nil, urlErr.Err // The URL may hold a secret of the shop's.
	}
	return resp, err
}
