<?php
// Serves a test's WordPress under "php -S". From the command line, it runs its argument there and prints what that returns.

declare( strict_types=1 );

define( 'ABSPATH', __DIR__ . '/' );
ini_set( 'error_log', __DIR__ . '/log' );
ini_set( 'display_errors', '0' );

if ( 'cli' !== PHP_SAPI ) {
	require ABSPATH . ( str_starts_with( $_SERVER['REQUEST_URI'], '/wp-admin/' ) ? 'wp-admin/admin-ajax.php' : 'wp-blog-header.php' );
	exit;
}

$_SERVER['HTTP_HOST']   = getenv( 'NETWORK' ) ?: '127.0.0.1';
$_SERVER['REQUEST_URI'] = getenv( 'SITE_PATH' ) ?: '/';
if ( getenv( 'INSTALLING' ) ) {
	( new mysqli( getenv( 'DB_HOST' ), 'root' ) )->query( 'CREATE DATABASE IF NOT EXISTS ' . getenv( 'DB_NAME' ) );
	define( 'WP_INSTALLING', true );
}
require ABSPATH . 'wp-config.php';
require_once ABSPATH . 'wp-admin/includes/upgrade.php';
// phpcs:ignore Squiz.PHP.Eval -- The test is the only caller.
echo json_encode( eval( "namespace SavedCards; $argv[1];" ), JSON_UNESCAPED_UNICODE | JSON_UNESCAPED_SLASHES );
