<?php
/** Finds customers and orders for the support console. */

declare( strict_types=1 );

namespace SavedCards;

use WC_Order;

/** The console shows twenty customers, and one more tells it that the list is cut short. */
const MAX_MATCHES = 21;

/** This and a user's id find that customer. */
const USER_QUERY = 'user:';

/** The shortest phone number, without its country or trunk prefix. */
const MIN_PHONE_DIGITS = 8;

/** A longer text is not a name, and each word costs a pass over the orders. */
const MAX_NAME_WORDS = 4;

/**
 * Returns the newest customers who fit a query, and the order that it names, as the console wants them.
 *
 * @return array{customers: array<array{name: string, client_ids: string[]}>, order_ids: string[]}
 */
function search( string $query ): array {
	$found = array_unique( find_customers( trim( $query ) ) );
	rsort( $found );
	$found = array_filter( array_slice( $found, 0, MAX_MATCHES ), 'get_userdata' );
	learn_ids( ...$found );
	$customers = array();
	foreach ( $found as $customer ) {
		$ids = own_ids( $customer );
		if ( $ids ) {
			$customers[] = array(
				'name'       => customer_name( $customer ),
				'client_ids' => array_slice( $ids, 0, MAX_IDS ),
			);
		}
	}
	$order = find_order( preg_replace( '/^[#№\s]+/u', '', $query ) );
	return array(
		'customers' => $customers,
		'order_ids' => $order ? bank_order_ids( $order ) : array(),
	);
}

/** Finds an order by the number that its customer sees, which a plugin may have made different from its id. */
function find_order( string $number ): ?WC_Order {
	// Such plugins use this filter of WooCommerce's to turn their number into the id.
	$id    = (string) apply_filters( 'woocommerce_shortcode_order_tracking_order_id', $number );
	$order = ctype_digit( $id ) && (int) $id > 0 ? wc_get_order( (int) $id ) : null;
	return $order instanceof WC_Order ? $order : null;
}

/**
 * Returns the bank's ids for the attempts to pay for an order, whose number there ends in a time that the shop does not keep.
 *
 * @return string[]
 */
function bank_order_ids( WC_Order $order ): array {
	global $wpdb;
	// Some builds write the meta to the posts store, whichever is in use. Sense Bank's has a table instead.
	$ids   = array( $order->get_meta( 'orderId' ), get_post_meta( $order->get_id(), 'orderId', true ) );
	$table = $wpdb->prefix . 'sensebank_transactions';
	if ( has_table( $table ) ) {
		$attempts = query( "SELECT mdOrder FROM $table WHERE order_id = %d ORDER BY id DESC", $order->get_id() );
		array_push( $ids, ...array_column( $attempts, 'mdOrder' ) );
	}
	return array_values( array_unique( array_filter( array_filter( $ids, 'is_string' ) ) ) );
}

/**
 * Reads a query as a user's id, an e-mail address, a phone number or a name.
 *
 * @return int[]
 */
function find_customers( string $query ): array {
	if ( preg_match( '/^' . USER_QUERY . '(\d+)$/', $query, $match ) ) {
		return array( (int) $match[1] );
	}
	if ( str_contains( $query, '@' ) ) {
		return find_by_email( $query );
	}
	return preg_match( '/\p{L}/u', $query ) ? find_by_name( $query ) : find_by_phone( $query );
}

/**
 * Finds a whole address, in any letter case.
 *
 * @return int[]
 */
function find_by_email( string $email ): array {
	$user      = get_user_by( 'email', $email );
	$customers = find_by_field( 'email', '=', $email );
	return $user ? array( $user->ID, ...$customers ) : $customers;
}

/**
 * Finds a phone number, however it was punctuated, and whether it has the country's code or the trunk prefix.
 *
 * @return int[]
 */
function find_by_phone( string $phone ): array {
	$number = national_number( $phone );
	if ( strlen( $number ) < MIN_PHONE_DIGITS ) {
		return array();
	}
	// The end of a longer number is another country's, so the candidates are compared whole.
	$ending = implode( '[^0-9]*', str_split( $number ) ) . '[^0-9]*$';
	$same   = fn( object $row ): bool => national_number( $row->value ) === $number;
	return customers_of( array_filter( rows_by_field( 'phone', 'REGEXP', $ending ), $same ) );
}

/**
 * Returns a phone number's digits without its country's code or its trunk prefix.
 *
 * It has nine digits in Belarus (8 029…), Ukraine, Romania, Georgia, Azerbaijan and Central Asia, and eight in Armenia and
 * Moldova. Any other is taken to have ten, as in Russia and Kazakhstan.
 */
function national_number( string $phone ): string {
	$digits = preg_replace( '/^00|\D/', '', $phone );
	if ( preg_match( '/^(?|(?:37[34]|0)(\d{8})|(?:375|380|40|99[24568]|8?0)(\d{9}))$/', $digits, $match ) ) {
		return $match[1];
	}
	return substr( $digits, -10 );
}

/**
 * Finds those who have every word in a first or a last name.
 *
 * @return int[]
 */
function find_by_name( string $name ): array {
	global $wpdb;
	$words = preg_split( '/\s+/u', $name, -1, PREG_SPLIT_NO_EMPTY );
	if ( count( $words ) > MAX_NAME_WORDS ) {
		return array();
	}
	$found = array();
	foreach ( $words as $word ) {
		$like    = '%' . $wpdb->esc_like( $word ) . '%';
		$found[] = array_merge( find_by_field( 'first_name', 'LIKE', $like ), find_by_field( 'last_name', 'LIKE', $like ) );
	}
	return array_intersect( ...$found );
}

/**
 * Finds those whose account or orders have a value in a field.
 *
 * @return int[]
 */
function find_by_field( string $field, string $operator, string $value ): array {
	return customers_of( rows_by_field( $field, $operator, $value ) );
}

/**
 * Returns the customer and value of each account and order that matches. Guests have no cards, and are left out.
 *
 * @param 'email'|'phone'|'first_name'|'last_name' $field    It goes into the SQL as it is.
 * @param '='|'LIKE'|'REGEXP'                      $operator So does this.
 * @return object[]
 */
function rows_by_field( string $field, string $operator, string $value ): array {
	global $wpdb;
	$orders   = 'SELECT DISTINCT customer, value FROM ' . orders_table( $field ) . " WHERE customer > 0 AND value $operator %s";
	$accounts = "SELECT user_id AS customer, meta_value AS value FROM $wpdb->usermeta
		WHERE meta_key IN ( '$field', 'billing_$field' ) AND meta_value $operator %s";
	return array_merge( query( $orders, $value ), query( $accounts, $value ) ); // A UNION fails if their collations differ.
}
