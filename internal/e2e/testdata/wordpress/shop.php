<?php
// A must-use plugin with what the tests need of a shop: a stand-in for WooCommerce on the posts store, and some helpers.

declare( strict_types=1 );

/** Stands in for WooCommerce's order, and for its FeaturesUtil. */
class WC_Order {
	/** Loads an order. */
	public function __construct( private int $id ) {
	}

	/** Returns the order's id. */
	public function get_id(): int {
		return $this->id;
	}

	/** Returns one field. */
	public function get_meta( string $name ): string {
		return get_post_meta( $this->id, $name, true );
	}

	/** Returns the customer, or 0 for a guest. */
	public function get_customer_id(): int {
		return (int) $this->get_meta( '_customer_user' );
	}

	/** Returns the billing address. */
	public function get_billing_email(): string {
		return $this->get_meta( '_billing_email' );
	}

	/** Tells whether the order has any of the statuses. */
	public function has_status( array|string $statuses ): bool {
		return in_array( $this->get_meta( '_status' ), (array) $statuses, true );
	}

	/** Does nothing. */
	public static function declare_compatibility(): void {
	}
}
class_alias( 'WC_Order', 'Automattic\WooCommerce\Utilities\FeaturesUtil' );

/** Returns an order, if there is one. */
function wc_get_order( int $id ): ?WC_Order {
	return 'shop_order' === get_post_type( $id ) ? new WC_Order( $id ) : null;
}

/** Returns every order. */
function wc_get_orders(): array {
	return array_map( 'wc_get_order', get_posts( 'post_type=shop_order&post_status=any&numberposts=-1&fields=ids' ) );
}

/** Returns no statuses, since wc_get_orders() here ignores them. */
function wc_get_is_paid_statuses(): array {
	return array();
}

/** Makes a user with a chosen number. */
function add_customer( int $id, string $email ): void {
	global $wpdb;
	$wpdb->query( $wpdb->prepare( "INSERT INTO $wpdb->users ( ID, user_login, user_email ) VALUES ( %d, %s, %s )", $id, "user$id", $email ) );
	clean_user_cache( $id );
	update_user_meta( $id, 'first_name', 'Иван' );
}

/** Makes an order as the checkout does, and returns its id. */
function place_order( int $customer, string $email, array $meta = array() ): int {
	$meta += array(
		'_customer_user' => $customer,
		'_billing_email' => $email,
		'_status'        => 'pending',
	);
	$id    = wp_insert_post( array( 'post_type' => 'shop_order' ) + array( 'meta_input' => $meta ) );
	wp_set_current_user( $customer );
	do_action( 'woocommerce_after_order_object_save', new WC_Order( $id ), null );
	return $id;
}

/** Anonymises every order, as WooCommerce's retention setting does. */
function anonymise_orders(): void {
	foreach ( wc_get_orders() as $order ) {
		do_action( 'woocommerce_privacy_before_remove_order_personal_data', $order );
		update_post_meta( $order->get_id(), '_customer_user', 0 );
		update_post_meta( $order->get_id(), '_billing_email', 'deleted@site.invalid' );
	}
}

/** Routes "/?wc-api=savedcards", as WooCommerce does. */
function route_wc_api(): void {
	if ( isset( $_GET['wc-api'] ) ) {
		do_action( 'woocommerce_api_' . $_GET['wc-api'] );
	}
}

/** Keeps a webhook's type. */
function keep_webhook(): void {
	add_option( current_action(), true );
}

if ( ! get_option( 'woocommerce_is_off' ) ) {
	add_action( 'init', fn() => do_action( 'before_woocommerce_init' ), 0 );
	add_action( 'parse_request', 'route_wc_api', 0 );
}
add_action( 'savedcards_webhook_card_removed', 'keep_webhook' );
add_filter( 'pre_wp_mail', '__return_true' );
add_filter( 'http_request_args', fn( array $request ): array => array( 'timeout' => 180 ) + $request ); // The machine may be busy.
