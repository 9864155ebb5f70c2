<?php
/** The ids under which the bank keeps a customer's cards. */

declare( strict_types=1 );

namespace SavedCards;

/** The app takes one id and ten more for one person. */
const MAX_IDS = 11;

/** The bank takes no longer id, and the table would cut one down to another. */
const MAX_ID_BYTES = 255;

/** The value of the setting "id_formula" for a bank's plugin that sends the customer's number as it is. */
const USER_ID_FORMULA = 'user_id';

/** Returns the id that the bank's plugin sends, or an empty string for none. Like that plugin, it trims and lower-cases nothing. */
function client_id( int $customer, string $email, string $site ): string {
	$id = USER_ID_FORMULA === setting( 'id_formula' ) ? (string) $customer : md5( $customer . $email . $site );
	if ( is_multisite() && ms_is_switched() ) {
		return $id; // The filters that are loaded belong to another site.
	}

	/**
	 * Filters the id under which the bank's plugin saves a card. Every id that is returned is remembered.
	 *
	 * @param string $id       The id by the chosen formula. Return an empty string if there is none.
	 * @param int    $customer The user's id.
	 * @param string $email    One of the customer's e-mail addresses.
	 * @param string $site     The present or a former value of the option "siteurl".
	 */
	$id = apply_filters( 'savedcards_client_id', $id, $customer, $email, $site );
	$id = is_string( $id ) || is_int( $id ) ? (string) $id : '';
	return strlen( $id ) <= MAX_ID_BYTES ? $id : '';
}

/**
 * Returns the ids of one e-mail address, on each address that the site has had.
 *
 * @return string[]
 */
function client_ids( int $customer, string $email ): array {
	return array_map( fn( string $site ): string => client_id( $customer, $email, $site ), sites() );
}

/** Tells whether ids are made by the usual formula, which takes more than the user's number. */
function ids_are_hashes(): bool {
	return USER_ID_FORMULA !== setting( 'id_formula' ) && ! has_filter( 'savedcards_client_id' );
}

/**
 * Returns everybody else who would get the same MD5, by moving digits between the number and the address.
 *
 * For customer 12 with "3a@x.ru", they are customer 1 with "23a@x.ru" and customer 123 with "a@x.ru".
 *
 * @return array<int, string> An e-mail address for each customer's number.
 */
function rivals( int $customer, string $email ): array {
	$joined = $customer . $email;
	$digits = min( strspn( $joined, '0123456789' ), 18 ); // A longer number would overflow, and is nobody's.
	$rivals = array();
	for ( $length = 1; $length <= $digits; $length++ ) {
		$rivals[ (int) substr( $joined, 0, $length ) ] = substr( $joined, $length );
	}
	unset( $rivals[ $customer ] );
	return $rivals;
}
