<?php
/** The one address at which the app's webhooks and the console's searches arrive. */

declare( strict_types=1 );

namespace SavedCards;

/** Returns that address. */
function messages_url(): string {
	return add_query_arg( 'wc-api', 'savedcards', home_url( '/' ) );
}

/** Reports whether to act on a sandbox's messages, which are signed with the real secret but are about made-up cards. */
function trusts_sandbox(): bool {
	/**
	 * Filters whether a sandbox's webhooks fire the actions, and its searches are answered.
	 *
	 * @param bool $trusted True unless WordPress says that this site is in production.
	 */
	return (bool) apply_filters( 'savedcards_trust_sandbox', 'production' !== wp_get_environment_type() );
}

/** Verifies a message, and answers the search or fires the webhook's actions. */
function receive_message(): void {
	$body    = (string) file_get_contents( 'php://input' );
	$message = json_decode( $body, true );
	if ( ! is_signed( setting( 'webhook_secret' ), wp_unslash( $_SERVER ), $body ) || ! isset( $message['type'] ) ) {
		wp_send_json_error( null, 400 );
	}
	if ( ! empty( $message['sandbox'] ) && ! trusts_sandbox() ) {
		warn( 'Ignored a sandbox message. To rehearse here, set WP_ENVIRONMENT_TYPE to staging, or use the filter savedcards_trust_sandbox.' );
		// A webhook is accepted, so that it is not retried. A search is refused, since no match would be a false answer.
		wp_send_json_error( 'This site is in production, and ignores a sandbox.', 'customer.search' === $message['type'] ? 403 : 200 );
	}
	if ( 'customer.search' === $message['type'] ) {
		wp_send_json( array( 'customers' => search( $message['data']['query'] ) ) );
	}

	/**
	 * Fires for every webhook. The same one may come again, and they may come out of order.
	 *
	 * @param array<string, mixed> $message The webhook's "type", "timestamp" and "data".
	 */
	do_action( 'savedcards_webhook', $message );

	/**
	 * Fires for webhooks of one type, such as "savedcards_webhook_card_removed" for "card.removed".
	 *
	 * @param array<string, mixed> $message The webhook's "type", "timestamp" and "data".
	 */
	do_action( 'savedcards_webhook_' . str_replace( '.', '_', $message['type'] ), $message );
	wp_send_json_success();
}
