<?php
/**
 * The table of each customer's ids, which outlives the orders and addresses from which they were made.
 *
 * An id that stands under two customers is disputed. It may hold either one's cards, so neither is shown it.
 */

declare( strict_types=1 );

namespace SavedCards;

use RuntimeException;
use WC_Order;

/** The customer under which a deleted user's ids stand until they are closed, since the number may be given out again. */
const DELETED = 0;

/** Returns the name of this site's table. */
function ids_table(): string {
	global $wpdb;
	return $wpdb->prefix . 'savedcards_ids';
}

/** Tells whether the database has a table. */
function has_table( string $name ): bool {
	global $wpdb;
	return (bool) query( 'SHOW TABLES LIKE %s', $wpdb->esc_like( $name ) );
}

/**
 * Makes the table.
 *
 * "used_at" is when the id was last given to the bank, and 0 for one that only may have been. "held" marks a closing
 * that was asked for on a copy: it needs an administrator's word, even if the copy later becomes the live shop.
 */
function create_table(): void {
	$table = ids_table();
	query(
		"CREATE TABLE IF NOT EXISTS $table (
			position       bigint unsigned NOT NULL AUTO_INCREMENT PRIMARY KEY,
			client_id      varbinary(255)  NOT NULL,
			customer       bigint unsigned NOT NULL,
			used_at        bigint unsigned NOT NULL DEFAULT 0,
			closing        boolean         NOT NULL DEFAULT FALSE,
			held           boolean         NOT NULL DEFAULT FALSE,
			sign_out_until bigint unsigned NOT NULL DEFAULT 0,
			UNIQUE KEY ( client_id, customer ), KEY ( customer ), KEY ( closing ), KEY ( sign_out_until )
		)"
	);
}

/**
 * Runs a statement, and returns its rows. A failure throws, because an empty result would say that an id is not disputed.
 *
 * @return object[]
 */
function query( string $sql, int|string ...$values ): array {
	global $wpdb;
	if ( false === $wpdb->query( $values ? $wpdb->prepare( $sql, $values ) : $sql ) ) {
		throw new RuntimeException( 'savedcards could not use the database.' );
	}
	return $wpdb->last_result;
}

/**
 * Returns the customer of each row.
 *
 * @param object[] $rows Each has a column "customer".
 * @return int[]
 */
function customers_of( array $rows ): array {
	return array_map( 'intval', array_column( $rows, 'customer' ) );
}

/**
 * Keeps an id for each of its holders. A deleted holder's is due to be closed.
 *
 * It is one statement, so that no other request finds a disputed id under one holder alone.
 *
 * @param int[] $holders The customers' numbers.
 */
function remember_id( string $id, array $holders, int $used_at = 0 ): void {
	if ( '' === $id ) {
		return;
	}
	$values = array();
	foreach ( $holders as $customer ) {
		array_push( $values, $id, $customer, $used_at, (int) ( DELETED === $customer ) );
	}
	$rows = implode( ', ', array_fill( 0, count( $holders ), '( %s, %d, %d, %d )' ) );
	$sql  = 'INSERT INTO ' . ids_table() . " ( client_id, customer, used_at, closing ) VALUES $rows
		ON DUPLICATE KEY UPDATE used_at = GREATEST( used_at, VALUES( used_at ) )";
	query( $sql, ...$values );
}

/** Keeps the id under which an order's card is saved. Guests have none, and a draft's address may be half typed. */
function remember_order( WC_Order $order ): void {
	$customer = (int) $order->get_customer_id( 'edit' );
	if ( $order->has_status( 'checkout-draft' ) || ! get_userdata( $customer ) ) {
		return;
	}
	$id         = client_id( $customer, $order->get_billing_email( 'edit' ), get_option( 'siteurl' ) );
	$is_payable = $order->has_status( array( 'pending', 'failed' ) );
	remember_id( $id, array( $customer ), $is_payable ? time() : 0 );
	if ( $is_payable && get_current_user_id() === $customer ) {
		// The customer has come back after an erasure, and a closing that still waits would remove their new card.
		query( 'UPDATE ' . ids_table() . ' SET closing = FALSE, held = FALSE WHERE client_id = %s AND customer = %d', $id, $customer );
	}
}

/** Keeps the ids of an order that is about to be anonymised, in case the backfill has not reached it. */
function remember_old_order( WC_Order $order ): void {
	$customer = (int) $order->get_customer_id( 'edit' );
	if ( ! get_userdata( $customer ) ) {
		return;
	}
	foreach ( client_ids( $customer, $order->get_billing_email( 'edit' ) ) as $id ) {
		remember_id( $id, array( $customer ) );
	}
}

/**
 * Returns a customer's remembered ids that are not disputed, and logs the others.
 *
 * Those most likely to have cards come first: the used ones, newest first, and then the rest as they were found.
 *
 * @return string[]
 */
function own_ids( int $customer ): array {
	$table = ids_table();
	$sql   = "SELECT client_id, ( SELECT COUNT(*) FROM $table other WHERE other.client_id = own.client_id ) AS holders
		FROM $table own WHERE customer = %d ORDER BY used_at DESC, position";
	$ids   = array();
	foreach ( query( $sql, $customer ) as $row ) {
		if ( 1 === (int) $row->holders ) {
			$ids[] = $row->client_id;
		} else {
			warn( "The id $row->client_id of customer $customer is left out, because another customer has it too." );
		}
	}
	return $ids;
}

/** Forgets the ids that are plain numbers. If that formula was chosen by mistake, they may be other people's. */
function forget_user_id_formula(): void {
	query( 'DELETE FROM ' . ids_table() . " WHERE CONVERT( client_id USING latin1 ) REGEXP '^[0-9]{1,20}$'" );
}
