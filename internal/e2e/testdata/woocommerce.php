<?php
// A shop made of the plugin's parts that need little of WordPress. Its customers and settings come from shop.json.

declare( strict_types=1 );

namespace SavedCards;

require __DIR__ . '/ids.php';
require __DIR__ . '/messages.php';
require __DIR__ . '/signatures.php';

set_error_handler( fn( int $level, string $message ) => throw new \ErrorException( $message ) );
$shop = json_decode( file_get_contents( 'shop.json' ), true );

function ids_of( array $shop, int $customer ): array {
	$has_used = fn( int $rival, string $email ): bool => in_array( $email, $shop['Emails'][ $rival ] ?? array(), true );
	return client_ids( $customer, undisputed_emails( $customer, $shop['Emails'][ $customer ], $has_used ), $shop['Sites'] );
}

// WordPress and the rest of the plugin, as far as messages.php calls them.
function setting( string $name ): string {
	return $GLOBALS['shop'][ array( 'webhook_secret' => 'WebhookSecrets' )[ $name ] ];
}
function search( string $query ): array {
	$match = array(
		'name'       => 'Иван Петров',
		'client_ids' => ids_of( $GLOBALS['shop'], 42 ),
	);
	return $query ? array( $match ) : array();
}
function warn( string $message ): void {
	file_put_contents( 'log', $message );
}
function wp_get_environment_type(): string {
	return $GLOBALS['shop']['Environment'] ?: 'production';
}
function wp_unslash( array $value ): array {
	return $value;
}
function apply_filters( string $hook, mixed $value ): mixed {
	return $value;
}
function do_action( string $hook, array $message ): void {
	file_put_contents( "$hook.json", json_encode( $message ) );
}
function wp_send_json( array $reply, int $status = 200 ): never {
	header( 'Content-Type: application/json', true, $status );
	exit( json_encode( $reply ) );
}
function wp_send_json_error( ?string $reason, int $status ): never {
	wp_send_json( array( 'data' => $reason ), $status );
}
function wp_send_json_success(): never {
	wp_send_json( array( 'success' => true ) );
}

if ( isset( $_GET['ids'] ) ) {
	echo json_encode( ids_of( $shop, (int) $_GET['ids'] ) );
} elseif ( isset( $_GET['enter'] ) ) {
	echo sign_token( $shop['HandoffSecrets'], ids_of( $shop, (int) $_GET['enter'] ), array( 'name' => 'Иван Петров' ) );
} else {
	receive_message();
}
