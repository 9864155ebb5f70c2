<?php
/** The plugin's part in WordPress's tools for exporting and erasing personal data. */

declare( strict_types=1 );

namespace SavedCards;

/**
 * Registers the exporter.
 *
 * @param array<string, array<string, mixed>> $exporters The other plugins'.
 * @return array<string, array<string, mixed>>
 */
function add_exporter( array $exporters ): array {
	$exporters['savedcards'] = array(
		'exporter_friendly_name' => page_title(),
		'callback'               => __NAMESPACE__ . '\export_personal_data',
	);
	return $exporters;
}

/**
 * Registers the eraser ahead of WooCommerce's, which erase the addresses that ids are made from.
 *
 * @param array<string, array<string, mixed>> $erasers The other plugins'.
 * @return array<string, array<string, mixed>>
 */
function add_eraser( array $erasers ): array {
	$eraser = array(
		'eraser_friendly_name' => page_title(),
		'callback'             => __NAMESPACE__ . '\erase_personal_data',
	);
	return array( 'savedcards' => $eraser ) + $erasers;
}

/**
 * Exports one id and its cards on each page.
 *
 * @return array{data: array<array<string, mixed>>, done: bool}
 */
function export_personal_data( string $email, int $page = 1 ): array {
	$user = get_user_by( 'email', $email );
	if ( $user && 1 === $page ) {
		learn_ids( $user->ID );
	}
	$ids  = $user ? own_ids( $user->ID ) : array();
	$data = array();
	foreach ( array_slice( $ids, $page - 1, 1 ) as $id ) {
		$data[] = array(
			'group_id'    => 'savedcards',
			'group_label' => page_title(),
			'item_id'     => "savedcards-$page",
			'data'        => array( export_field( __( 'Customer id at the bank', 'savedcards' ), $id ), ...export_cards( $id ) ),
		);
	}
	return array(
		'data' => $data,
		'done' => $page >= count( $ids ),
	);
}

/**
 * Describes an id's cards, and says so if some may be missing.
 *
 * @return array<array{name: string, value: string}>
 */
function export_cards( string $id ): array {
	$reply   = list_cards( $id );
	$is_real = 200 === $reply->status && ! $reply->is_sandbox;
	$fields  = array();
	foreach ( $is_real ? $reply->json['cards'] : array() as $card ) {
		$parts    = array( $card['brand'], "•••• {$card['last4']}", $card['expiry'], $card['nickname'], ...array_column( $card['uses'], 'title' ) );
		$fields[] = export_field( __( 'Card', 'savedcards' ), implode( ', ', array_filter( $parts ) ) );
	}
	if ( ! $is_real || ! $reply->json['complete'] ) {
		$fields[] = export_field( __( 'Note', 'savedcards' ), __( 'The bank gave no complete list, so it may hold more cards.', 'savedcards' ) );
	}
	return $fields;
}

/**
 * Returns one line of an export. WordPress prints some HTML in a value, so it is escaped here.
 *
 * @return array{name: string, value: string}
 */
function export_field( string $name, string $text ): array {
	return array(
		'name'  => $name,
		'value' => esc_html( $text ),
	);
}

/**
 * Closes a customer's ids, and reports as erased only what the bank has confirmed.
 *
 * Only an account's own address counts, since anybody can type a billing address.
 *
 * @return array{items_removed: bool, items_retained: bool, messages: string[], done: bool}
 */
function erase_personal_data( string $email ): array {
	$user     = get_user_by( 'email', $email );
	$removed  = false;
	$retained = array();
	if ( $user ) {
		$reply = is_copy() ? check_connection() : null; // The site may only have moved.
		convert_legacy_emails( $user->ID );
		foreach ( queue_closing( $user->ID ) as $id ) {
			/* translators: %s is a customer's id at the bank. */
			$retained[] = sprintf( __( 'Saved cards: the id %s is also another customer’s, so its cards stay.', 'savedcards' ), esc_html( $id ) );
		}
		$has_ids = (bool) due_closings( $user->ID );
		$removed = $has_ids && send_queue( 20, $user->ID, $reply );
		if ( $has_ids && ! $removed ) {
			$retained[] = __( 'Saved cards: the bank has not confirmed their removal yet. See WooCommerce > Saved cards.', 'savedcards' );
		}
	}
	return array(
		'items_removed'  => $removed,
		'items_retained' => (bool) $retained,
		'messages'       => $retained,
		'done'           => true,
	);
}

/** Adds a section to WordPress's guide for the privacy policy. */
function suggest_privacy_policy(): void {
	$sentences = array(
		__( 'If you save a payment card, our bank keeps it. We keep the ids under which the bank holds your cards.', 'savedcards' ),
		__( 'We also keep the names that you give your cards, and a log of changes with the last four digits and your IP address.', 'savedcards' ),
		__( 'You can remove a card in your account at any time. Deleting your account or erasing your data removes them all.', 'savedcards' ),
		__( 'The log is kept for 400 days, even if your account is deleted.', 'savedcards' ),
	);
	wp_add_privacy_policy_content( page_title(), wpautop( esc_html( implode( ' ', $sentences ) ) ) );
}
