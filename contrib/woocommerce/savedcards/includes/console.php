<?php
/** Links from WooCommerce's order and user screens to the app's support console, which has its own sign-in. */

declare( strict_types=1 );

namespace SavedCards;

use WC_Order;
use WP_User;

/** Prints the links for an order's payment and its customer. */
function show_order_links( WC_Order $order ): void {
	$links = array( console_link( 'order', (string) $order->get_order_number(), __( 'This payment in the support console', 'savedcards' ) ) );
	if ( $order->get_customer_id() > 0 ) {
		$links[] = customer_link( (int) $order->get_customer_id() );
	}
	foreach ( array_filter( $links ) as $link ) {
		echo "<p class=\"form-field form-field-wide\">$link</p>";
	}
}

/** Prints the link for a user. */
function show_user_link( WP_User $user ): void {
	$link = customer_link( $user->ID );
	if ( '' !== $link ) {
		printf( '<h2>%s</h2><p>%s</p>', esc_html( page_title() ), $link );
	}
}

/** Returns the link to all of a customer's ids. It searches by number, so that no e-mail address is in a URL. */
function customer_link( int $customer ): string {
	return console_link( 'customer', USER_QUERY . $customer, __( 'This customer’s cards in the support console', 'savedcards' ) );
}

/**
 * Returns the HTML of a link to a search, or an empty string if the console is off or the user is not staff.
 *
 * @param 'order'|'customer' $kind What the console should look for.
 */
function console_link( string $kind, string $text, string $label ): string {
	$console = get_option( CONSOLE_OPTION );
	if ( ! $console || ! current_user_can( 'manage_woocommerce' ) ) {
		return '';
	}
	$url = "$console/search?kind=$kind&q=" . rawurlencode( $text );
	return sprintf( '<a href="%s" target="_blank" rel="noreferrer">%s</a>', esc_url( $url ), esc_html( $label ) );
}
