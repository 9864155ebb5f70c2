<?php
/** The page WooCommerce > Saved cards, and the notices that lead to it. */

declare( strict_types=1 );

namespace SavedCards;

const SETTINGS_PAGE = 'savedcards';
const DECIDE_ACTION = 'savedcards_decide';

/** Describes the form to the Settings API. */
function register_settings(): void {
	register_setting( SETTINGS_PAGE, SETTINGS_OPTION, array( 'sanitize_callback' => __NAMESPACE__ . '\sanitize_settings' ) );
	foreach ( labels() as $name => $label ) {
		$section = 'url' === $name || isset( SECRET_SHAPES[ $name ] ) ? 'connection' : 'ids';
		add_settings_field( $name, $label, __NAMESPACE__ . '\show_field', SETTINGS_PAGE, $section, array( 'label_for' => $name ) );
	}
}

/** Adds the page for administrators alone, because the secrets open every customer's cards. */
function add_settings_page(): void {
	add_submenu_page( 'woocommerce', page_title(), page_title(), 'manage_options', SETTINGS_PAGE, __NAMESPACE__ . '\show_settings' );
}

/** Returns the page's address. */
function settings_url(): string {
	return admin_url( 'admin.php?page=' . SETTINGS_PAGE );
}

/** Returns the HTML of a link to the page. */
function settings_link(): string {
	return sprintf( '<a href="%s">%s</a>', esc_url( settings_url() ), esc_html__( 'Settings', 'savedcards' ) );
}

/**
 * Links to the page from the list of plugins.
 *
 * @param string[] $links The plugin's other links.
 * @return string[]
 */
function add_settings_link( array $links ): array {
	return array( 'settings' => settings_link() ) + $links;
}

/** Tells administrators what waits for them, on the screens where they manage the site and its users. */
function show_admin_notices(): void {
	if ( current_user_can( 'manage_options' ) && in_array( get_current_screen()?->id, array( 'dashboard', 'plugins', 'users' ), true ) ) {
		$link = did_action( 'before_woocommerce_init' ) ? settings_link() : '';
		foreach ( waiting_notes() as $note ) {
			printf( '<div class="notice notice-warning"><p>%s: %s %s</p></div>', esc_html( page_title() ), esc_html( $note ), $link );
		}
	}
}

/**
 * Says which closings wait, and why.
 *
 * @return string[]
 */
function waiting_notes(): array {
	$closings = count( due_closings() );
	$held     = count_held_closings();
	$missing  = count( missing_accounts() );
	$notes    = array();
	if ( ( is_connected() && is_copy() ) || ( $closings && ! is_live_site() ) ) {
		$notes[] = __( 'The app does not know this site as the live shop, so no cards are removed. If it is, do steps 1 and 2.', 'savedcards' );
	}
	if ( $closings ) {
		/* translators: %d is a count. */
		$notes[] = sprintf( __( 'Ids of deleted or erased customers whose cards wait to be removed: %d.', 'savedcards' ), $closings );
	}
	if ( $held ) {
		/* translators: %d is a count. */
		$notes[] = sprintf( __( 'Of those, asked for while this site was not the live shop, and so perhaps a test: %d.', 'savedcards' ), $held );
	}
	if ( $missing ) {
		/* translators: %d is a count. */
		$notes[] = sprintf( __( 'Users who are gone from the site, and whose cards wait to be removed: %d.', 'savedcards' ), $missing );
	}
	return $notes;
}

/** Answers the buttons for closings that need a person's word, or that wait because WP-Cron does not run. */
function decide_closings(): void {
	check_admin_referer( DECIDE_ACTION );
	if ( ! current_user_can( 'manage_options' ) ) {
		wp_die( '', '', 403 );
	}
	if ( isset( $_POST['cancel'] ) ) {
		cancel_held_closings();
	} else {
		confirm_closings();
		send_queue( 20 );
	}
	wp_safe_redirect( settings_url(), 303 );
	exit;
}

/** Prints the page. */
function show_settings(): void {
	$is_set_up = '' !== setting( 'url' );
	printf( '<div class="wrap"><h1>%s</h1><div style="max-width: 60em">', esc_html( page_title() ) );
	settings_errors();
	repair_table();
	if ( $is_set_up ) {
		show_checks( run_checks() );
		show_closings();
	}
	echo '<form method="post" action="options.php">';
	settings_fields( SETTINGS_PAGE );
	printf(
		'<h2>%s</h2><p><label for="connection">%s</label></p><p><code>sudo %s woocommerce</code></p>
		<textarea id="connection" name="%s[connection]" class="large-text code" rows="3" autocomplete="off" spellcheck="false"></textarea>',
		esc_html__( 'Step 1: from the app to this site', 'savedcards' ),
		esc_html__( 'Run this command on the app’s server, and paste the text that it prints.', 'savedcards' ),
		APP_COMMAND,
		SETTINGS_OPTION
	);
	printf( '<details><summary>%s</summary>', esc_html__( 'Or change one value', 'savedcards' ) );
	show_fields( 'connection' );
	echo '</details>';
	submit_button( __( 'Save and check', 'savedcards' ), 'primary', 'submit' );
	if ( $is_set_up ) {
		printf(
			'<h2>%s</h2><p><label for="lines">%s</label> <strong>%s</strong></p>
			<textarea id="lines" class="large-text code" rows="9" wrap="off" readonly onfocus="this.select()">%s</textarea>',
			esc_html__( 'Step 2: from this site to the app', 'savedcards' ),
			esc_html__( 'Paste these lines at the end of the app’s settings file, restart the app, and reload this page.', 'savedcards' ),
			is_copy() ? esc_html__( 'On a copy, do not: that would disconnect the live shop.', 'savedcards' ) : '',
			esc_textarea( app_settings() )
		);
	}
	printf( '<h2>%s</h2>', esc_html__( 'Customers’ ids', 'savedcards' ) );
	show_fields( 'ids' );
	submit_button( __( 'Save and check', 'savedcards' ), 'secondary', 'submit-ids' );
	echo '</form></div></div>';
}

/**
 * Prints a line for each check.
 *
 * @param array<string, array{string, string}> $results Each check's result and sentence.
 */
function show_checks( array $results ): void {
	$looks   = array(
		PASSED    => array( 'yes-alt', '#007017', __( 'Works', 'savedcards' ) ),
		FAILED    => array( 'dismiss', '#b32d2e', __( 'Fails', 'savedcards' ) ),
		UNDECIDED => array( 'marker', '#646970', __( 'Not confirmed', 'savedcards' ) ),
	);
	$not_run = array( UNDECIDED, __( 'It is tried once the lines above work.', 'savedcards' ) );
	echo '<table class="widefat striped" style="margin-top: 1em">';
	foreach ( check_labels() as $name => $label ) {
		list( $result, $text )       = $results[ $name ] ?? $not_run;
		list( $icon, $color, $word ) = $looks[ $result ];
		printf(
			'<tr data-check="%s" data-result="%s"><th scope="row" style="width: 25%%">%s</th><td style="overflow-wrap: anywhere">
			<strong style="color: %s"><span class="dashicons dashicons-%s" aria-hidden="true"></span> %s.</strong> %s</td></tr>',
			$name,
			$result,
			esc_html( $label ),
			$color,
			$icon,
			esc_html( $word ),
			esc_html( $text )
		);
	}
	echo '</table>';
}

/** Prints what waits, with the button that sends it. */
function show_closings(): void {
	if ( is_backfilling() ) {
		printf( '<p>%s</p>', esc_html__( 'Ids from old orders are still being remembered, in the background.', 'savedcards' ) );
	}
	$notes = waiting_notes();
	if ( ! $notes ) {
		return;
	}
	$action = admin_url( 'admin-post.php?action=' . DECIDE_ACTION );
	printf( '<form class="notice notice-warning inline" method="post" action="%s">', esc_url( $action ) );
	wp_nonce_field( DECIDE_ACTION );
	echo wpautop( esc_html( implode( "\n\n", $notes ) ) );
	if ( is_live_site() ) {
		$cancel = sprintf( '<button class="button" name="cancel">%s</button>', esc_html__( 'It was a test: keep those', 'savedcards' ) );
		printf(
			'<p><button class="button">%s</button> %s</p>',
			esc_html__( 'Remove all these cards now', 'savedcards' ),
			count_held_closings() ? $cancel : ''
		);
	}
	echo '</form>';
}

/**
 * Prints a group of settings.
 *
 * @param 'connection'|'ids' $section The group.
 */
function show_fields( string $section ): void {
	echo '<table class="form-table" role="presentation">';
	do_settings_fields( SETTINGS_PAGE, $section );
	echo '</table>';
}

/**
 * Prints a setting's control and its hint. A secret is not printed.
 *
 * @param array{label_for: string} $field The setting's name.
 */
function show_field( array $field ): void {
	$name   = $field['label_for'];
	$common = sprintf( 'id="%1$s" name="%2$s[%1$s]" class="regular-text"', esc_attr( $name ), SETTINGS_OPTION );
	if ( 'url' === $name ) {
		printf( '<input type="url" %s value="%s">', $common, esc_attr( setting( $name ) ) );
		$hint = 'SAVEDCARDS_PUBLIC_URL';
	} elseif ( 'id_formula' === $name ) {
		printf(
			'<select %s><option value="">%s</option><option value="%s"%s>%s</option></select>',
			$common,
			esc_html__( 'A hash: Sberbank, Alfa-Bank, Sense Bank', 'savedcards' ),
			USER_ID_FORMULA,
			selected( setting( $name ), USER_ID_FORMULA, false ),
			esc_html__( 'The plain user id: Armenian banks', 'savedcards' )
		);
		$hint = __( 'The support console shows an order’s customer id. A hash has 32 characters.', 'savedcards' );
	} elseif ( 'former_sites' === $name ) {
		printf( '<textarea rows="3" %s>%s</textarea>', $common, esc_textarea( setting( $name ) ) );
		$hint = __( 'Each “WordPress Address” from before this plugin, one a line, http://… too. Later ones are remembered.', 'savedcards' );
	} else {
		$placeholder = '' === setting( $name ) ? '' : __( 'Saved. Leave empty to keep it.', 'savedcards' );
		printf( '<input type="password" autocomplete="new-password" %s placeholder="%s">', $common, esc_attr( $placeholder ) );
		$hint = 'SAVEDCARDS_' . strtoupper( $name );
	}
	printf( '<p class="description">%s</p>', esc_html( $hint ) );
}
