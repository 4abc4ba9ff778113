//! The names that Stripe's description gives to parameters, and to what can be expanded. A
//! parameter that is named here is accepted, even if the sandbox does nothing with it.

/// What a list can be filtered by.
pub fn filters(route: &str) -> Option<&'static str> {
    Some(match route {
        "balance_transactions" => "created currency payout source type",
        "billing_portal/configurations" => "active is_default",
        "charges" => "created customer payment_intent transfer_group",
        "checkout/sessions" => {
            "created customer customer_account customer_details payment_intent payment_link \
             status subscription"
        }
        "coupons" => "created",
        "credit_notes" => "created customer customer_account invoice",
        "customers" => "created email test_clock",
        "disputes" => "charge created payment_intent",
        "events" => "created delivery_success type types",
        "invoice_payments" => "created invoice payment status",
        "invoiceitems" => "created customer customer_account invoice pending",
        "invoices" => {
            "collection_method created customer customer_account due_date status subscription"
        }
        "payment_intents" => "created customer customer_account",
        "payment_links" => "active",
        "prices" => "active created currency lookup_keys product recurring type",
        "products" => "active created ids shippable url",
        "promotion_codes" => "active code coupon created customer customer_account",
        "radar/early_fraud_warnings" => "charge created payment_intent",
        "refunds" => "charge created payment_intent",
        "subscription_schedules" => {
            "canceled_at completed_at created customer customer_account released_at scheduled"
        }
        "subscriptions" => {
            "automatic_tax collection_method created current_period_end current_period_start \
             customer customer_account price status test_clock"
        }
        "webhook_endpoints" => "",
        _ => return None,
    })
}

/// What a POST takes, besides `expand`.
pub fn fields(route: &str) -> Option<&'static str> {
    Some(match route {
        "billing_portal/configurations" => {
            "business_profile default_return_url features login_page metadata name"
        }
        "billing_portal/sessions" => {
            "configuration customer customer_account flow_data locale on_behalf_of return_url"
        }
        "checkout/sessions" => {
            "adaptive_pricing after_expiration allow_promotion_codes automatic_tax \
             billing_address_collection branding_settings cancel_url client_reference_id \
             consent_collection currency custom_fields custom_text customer customer_account \
             customer_creation customer_email customer_update discounts \
             excluded_payment_method_types expires_at integration_identifier invoice_creation \
             line_items locale managed_payments metadata mode name_collection optional_items \
             origin_context payment_intent_data payment_method_collection \
             payment_method_configuration payment_method_data payment_method_options \
             payment_method_types permissions phone_number_collection redirect_on_completion \
             return_url saved_payment_method_options setup_intent_data \
             shipping_address_collection shipping_options submit_type subscription_data \
             success_url tax_id_collection ui_mode wallet_options"
        }
        "checkout/sessions/*" => "collected_information line_items metadata shipping_options",
        "checkout/sessions/*/expire" => "",
        "coupons" => {
            "amount_off applies_to currency currency_options duration duration_in_months id \
             max_redemptions metadata name percent_off redeem_by"
        }
        "customers" => {
            "address balance business_name cash_balance description email individual_name \
             invoice_prefix invoice_settings metadata name next_invoice_sequence payment_method \
             phone preferred_locales shipping source tax tax_exempt tax_id_data test_clock"
        }
        "customers/*" => {
            "address balance bank_account business_name card cash_balance \
             default_alipay_account default_bank_account default_card default_source \
             description email individual_name invoice_prefix invoice_settings metadata name \
             next_invoice_sequence phone preferred_locales shipping source tax tax_exempt"
        }
        "disputes/*" => "evidence metadata submit",
        "invoiceitems" => {
            "amount currency customer customer_account description discountable discounts \
             invoice metadata period price_data pricing quantity quantity_decimal subscription \
             tax_behavior tax_code tax_rates unit_amount_decimal"
        }
        "invoices" => {
            "account_tax_ids application_fee_amount auto_advance automatic_tax \
             automatically_finalizes_at collection_method currency custom_fields customer \
             customer_account days_until_due default_payment_method default_source \
             default_tax_rates description discounts due_date effective_at footer from_invoice \
             issuer metadata number on_behalf_of payment_settings \
             pending_invoice_items_behavior rendering shipping_cost shipping_details \
             statement_descriptor subscription transfer_data"
        }
        "invoices/create_preview" => {
            "automatic_tax currency customer customer_account customer_details discounts \
             invoice_items issuer on_behalf_of preview_mode schedule schedule_details \
             subscription subscription_details"
        }
        "invoices/*/finalize" => "auto_advance",
        "invoices/*/void" => "",
        "payment_links" => {
            "after_completion allow_promotion_codes application_fee_amount \
             application_fee_percent automatic_tax billing_address_collection \
             consent_collection currency custom_fields custom_text customer_creation \
             inactive_message invoice_creation line_items managed_payments metadata \
             name_collection on_behalf_of optional_items payment_intent_data \
             payment_method_collection payment_method_options payment_method_types \
             phone_number_collection restrictions shipping_address_collection shipping_options \
             submit_type subscription_data tax_id_collection transfer_data"
        }
        "payment_links/*" => {
            "active after_completion allow_promotion_codes automatic_tax \
             billing_address_collection custom_fields custom_text customer_creation \
             inactive_message invoice_creation line_items metadata name_collection optional_items \
             payment_intent_data payment_method_collection payment_method_options \
             payment_method_types phone_number_collection restrictions \
             shipping_address_collection submit_type subscription_data tax_id_collection"
        }
        "prices" => {
            "active billing_scheme currency currency_options custom_unit_amount lookup_key \
             metadata nickname product product_data recurring tax_behavior tiers tiers_mode \
             transfer_lookup_key transform_quantity unit_amount unit_amount_decimal"
        }
        "products" => {
            "active default_price_data description id images marketing_features metadata name \
             package_dimensions shippable statement_descriptor tax_code unit_label url"
        }
        "promotion_codes" => {
            "active code customer customer_account expires_at max_redemptions metadata \
             promotion restrictions"
        }
        "promotion_codes/*" => "active metadata restrictions",
        "refunds" => {
            "amount charge currency customer instructions_email metadata origin payment_intent \
             reason refund_application_fee reverse_transfer"
        }
        "subscription_schedules/*/release" => "preserve_cancel_date",
        "subscriptions/*" => {
            "add_invoice_items application_fee_percent automatic_tax billing_cycle_anchor \
             billing_schedules billing_thresholds cancel_at cancel_at_period_end \
             cancellation_details collection_method days_until_due default_payment_method \
             default_source default_tax_rates description discounts invoice_settings items \
             metadata off_session on_behalf_of pause_collection payment_behavior \
             payment_settings pending_invoice_item_interval proration_behavior proration_date \
             transfer_data trial_end trial_from_plan trial_settings"
        }
        "webhook_endpoints" => "api_version connect description enabled_events metadata url",
        "webhook_endpoints/*" => "description disabled enabled_events metadata url",
        _ => return None,
    })
}

/// The fields of a kind of object that an `expand` path may name.
pub fn expandable(kind: &str) -> Option<&'static str> {
    Some(match kind {
        "balance_transaction" => "fee_details source",
        "charge" => {
            "application application_fee balance_transaction billing_details customer \
             failure_balance_transaction fraud_details on_behalf_of outcome payment_intent \
             payment_method_details presentment_details radar_options refunds review shipping \
             source_transfer transfer transfer_data"
        }
        "checkout.session" => {
            "adaptive_pricing after_expiration automatic_tax branding_settings \
             collected_information consent consent_collection currency_conversion custom_fields \
             custom_text customer customer_details discounts invoice invoice_creation \
             line_items managed_payments name_collection optional_items payment_intent \
             payment_link payment_method_configuration_details payment_method_options \
             permissions phone_number_collection presentment_details \
             saved_payment_method_options setup_intent shipping_address_collection \
             shipping_cost shipping_options subscription tax_id_collection total_details \
             wallet_options"
        }
        "credit_note" => {
            "customer customer_balance_transaction discount_amounts invoice lines \
             pretax_credit_amounts refunds shipping_cost total_taxes"
        }
        "customer" => {
            "address cash_balance default_source discount invoice_settings shipping sources \
             subscriptions tax tax_ids test_clock"
        }
        "dispute" => {
            "balance_transactions charge evidence evidence_details payment_intent \
             payment_method_details"
        }
        "invoice" => {
            "account_tax_ids application automatic_tax confirmation_secret custom_fields \
             customer customer_address customer_shipping customer_tax_ids \
             default_payment_method default_source default_tax_rates discounts from_invoice \
             issuer last_finalization_error latest_revision lines on_behalf_of parent \
             payment_settings payments rendering shipping_cost shipping_details \
             status_transitions test_clock threshold_reason total_discount_amounts \
             total_pretax_credit_amounts total_taxes"
        }
        "invoice_payment" => "invoice payment status_transitions",
        "payment_intent" => {
            "amount_details application automatic_payment_methods customer hooks \
             last_payment_error latest_charge managed_payments next_action on_behalf_of \
             payment_details payment_method payment_method_configuration_details \
             payment_method_options presentment_details processing review shipping \
             transfer_data"
        }
        "price" => "currency_options custom_unit_amount product recurring tiers transform_quantity",
        "refund" => {
            "balance_transaction charge destination_details failure_balance_transaction \
             next_action payment_intent presentment_details source_transfer_reversal \
             transfer_reversal"
        }
        "subscription" => {
            "application automatic_tax billing_cycle_anchor_config billing_mode \
             billing_schedules billing_thresholds cancellation_details customer \
             default_payment_method default_source default_tax_rates discounts invoice_settings \
             items latest_invoice managed_payments on_behalf_of pause_collection \
             payment_settings pending_invoice_item_interval pending_setup_intent pending_update \
             presentment_details schedule test_clock transfer_data trial_settings"
        }
        _ => return None,
    })
}
