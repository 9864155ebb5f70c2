<?php
/** The one address at which the app's webhooks and the console's searches arrive. */

declare( strict_types=1 );

namespace SavedCards;

/** The reason in the answer to a message that cannot be verified. */
const BAD_SIGNATURE = 'savedcards_bad_signature';

/** Returns that address. While the plugin is off it answers with an error, so the app retries. A page of the shop would answer 200. */
function messages_url(): string {
	return admin_url( 'admin-ajax.php?action=savedcards' );
}

/** Has the app retry a message to version 1.0's address, "/?wc-api=savedcards", which only WooCommerce routes. */
function refuse_message_without_woocommerce(): void {
	if ( 'savedcards' === ( $_GET['wc-api'] ?? '' ) && ! has_action( 'woocommerce_api_savedcards' ) ) {
		wp_send_json_error( 'WooCommerce is off, or the plugin is not set up.', 503 );
	}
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
		wp_send_json_error( BAD_SIGNATURE, 400 );
	}
	$is_search = 'customer.search' === $message['type'];
	if ( ! empty( $message['sandbox'] ) && ! trusts_sandbox() ) {
		warn( 'Ignored a sandbox message. To rehearse here, set WP_ENVIRONMENT_TYPE to staging, or use the filter savedcards_trust_sandbox.' );
		// A webhook is accepted, so that it is not retried. A search is refused, since no match would be a false answer.
		if ( $is_search ) {
			wp_send_json_error( 'This site is in production, and ignores a sandbox.', 403 );
		}
	} elseif ( $is_search ) {
		wp_send_json( search( $message['data']['query'] ) );
	} else {
		fire_webhook_actions( $message );
	}
	// The app passes the answer to a test on to check_connection().
	wp_send_json_success(
		array(
			'site'       => site_fingerprint(),
			'legacy_url' => isset( $_GET['wc-api'] ),
		)
	);
}

/**
 * Hands a verified webhook to the shop's own code.
 *
 * @param array<string, mixed> $message The webhook.
 */
function fire_webhook_actions( array $message ): void {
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
}
