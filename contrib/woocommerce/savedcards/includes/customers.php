<?php
/** Works out a customer's ids from the e-mail addresses that the shop still holds. */

declare( strict_types=1 );

namespace SavedCards;

/** Version 1.0 kept each address in this user meta. The backfill turns it into ids. */
const LEGACY_EMAIL_META = '_savedcards_email';

/** Version 1.0 kept here the SHA-256 of "number:address" for each address that was disputed when its user was deleted. */
const LEGACY_DISPUTES_OPTION = 'savedcards_disputes';

/**
 * Returns the SQL of a table (id, customer, value) with one billing field of every order, in either order store.
 *
 * WooCommerce's own queries would load each order whole, and need WooCommerce to be on.
 *
 * @param 'email'|'phone'|'first_name'|'last_name' $field It goes into the SQL as it is.
 */
function orders_table( string $field ): string {
	global $wpdb;
	if ( 'yes' === get_option( 'woocommerce_custom_orders_table_enabled' ) ) {
		return "( SELECT o.id, o.customer_id AS customer, a.$field AS value
			FROM {$wpdb->prefix}wc_orders o
			JOIN {$wpdb->prefix}wc_order_addresses a ON a.order_id = o.id AND a.address_type = 'billing' ) orders";
	}
	return "( SELECT c.post_id AS id, c.meta_value AS customer, a.meta_value AS value
		FROM $wpdb->postmeta c
		JOIN $wpdb->postmeta a ON a.post_id = c.post_id AND a.meta_key = '_billing_$field'
		WHERE c.meta_key = '_customer_user' ) orders";
}

/**
 * Returns the customer and e-mail address of some orders, newest first.
 *
 * In the posts store this reads every order, so callers ask once for all that they need.
 *
 * @param 'customer'|'value' $column It goes into the SQL as it is.
 * @param array<int|string>  $wanted What that column may be.
 * @return object[]
 */
function order_emails( string $column, array $wanted ): array {
	if ( ! $wanted ) {
		return array();
	}
	$marks = implode( ',', array_fill( 0, count( $wanted ), '%s' ) );
	$sql   = 'SELECT customer, value FROM ' . orders_table( 'email' ) . " WHERE $column IN ( $marks ) ORDER BY id DESC";
	return query( $sql, ...$wanted );
}

/**
 * Returns the addresses in a customer's account, with the one that the checkout offers first.
 *
 * @return string[]
 */
function account_emails( int $customer ): array {
	$user = get_userdata( $customer );
	if ( ! $user ) {
		return array();
	}
	$legacy = array_reverse( get_user_meta( $customer, LEGACY_EMAIL_META ) );
	return array_values( array_filter( array( (string) $user->get( 'billing_email' ), $user->user_email, ...$legacy ) ) );
}

/**
 * Returns each customer's addresses: those in the account, then those in the orders, newest first.
 *
 * @return array<int, string[]>
 */
function all_emails( int ...$customers ): array {
	// A number with no account is not looked up, since 0 would match every guest's order.
	$customers = array_filter( $customers, 'get_userdata' );
	$emails    = array_combine( $customers, array_map( __NAMESPACE__ . '\account_emails', $customers ) );
	foreach ( order_emails( 'customer', $customers ) as $order ) {
		$emails[ (int) $order->customer ][] = (string) $order->value;
	}
	// PHP drops the repeats, since the database would take two letter cases for one address.
	return array_map( 'array_unique', $emails );
}

/**
 * Returns the orders that have the address of any rival of these customers.
 *
 * @param array<int, string[]> $emails Each customer's addresses.
 * @return object[]
 */
function rival_orders( array $emails ): array {
	$wanted = array();
	foreach ( $emails as $customer => $list ) {
		foreach ( $list as $email ) {
			array_push( $wanted, ...rivals( $customer, $email ) );
		}
	}
	return order_emails( 'value', $wanted );
}

/**
 * Tells whether a customer has an address in their account or in one of these orders.
 *
 * @param object[] $orders Their customers and addresses.
 */
function has_used( int $customer, string $email, array $orders ): bool {
	// A deleted customer's orders pass to number 0, and the cards may still be at the bank.
	$numbers = get_userdata( $customer ) ? array( $customer ) : array( $customer, 0 );
	foreach ( $orders as $order ) {
		if ( $email === $order->value && in_array( (int) $order->customer, $numbers, true ) ) {
			return true;
		}
	}
	return in_array( $email, account_emails( $customer ), true )
		|| in_array( hash( 'sha256', "$customer:$email" ), get_option( LEGACY_DISPUTES_OPTION, array() ), true );
}

/**
 * Returns the ids of each rival who has used the address that collides with this one.
 *
 * @param object[] $orders The rivals' orders.
 * @return array<int, string[]>
 */
function rival_ids( int $customer, string $email, array $orders ): array {
	$ids = array();
	foreach ( rivals( $customer, $email ) as $rival => $rival_email ) {
		if ( has_used( $rival, $rival_email, $orders ) ) {
			$ids[ get_userdata( $rival ) ? $rival : DELETED ] = client_ids( $rival, $rival_email );
		}
	}
	return $ids;
}

/** Remembers every id that the customers' accounts and orders give, and every rival's claim to one of them. */
function learn_ids( int ...$customers ): void {
	$emails = all_emails( ...$customers );
	$orders = rival_orders( $emails );
	foreach ( $emails as $customer => $list ) {
		foreach ( $list as $email ) {
			$claims = rival_ids( $customer, $email, $orders );
			foreach ( client_ids( $customer, $email ) as $id ) {
				$rivals = array_keys( array_filter( $claims, fn( array $ids ): bool => in_array( $id, $ids, true ) ) );
				remember_id( $id, array( $customer, ...$rivals ) );
			}
		}
	}
}

/** Returns the name in a customer's account, or else the billing name, or else the public one. */
function customer_name( int $customer ): string {
	$user    = get_userdata( $customer );
	$account = trim( "$user->first_name $user->last_name" );
	$billing = trim( "$user->billing_first_name $user->billing_last_name" );
	return wp_specialchars_decode( $account ?: $billing ?: $user->display_name, ENT_QUOTES );
}
