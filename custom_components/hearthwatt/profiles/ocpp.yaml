name: OCPP 1.6 charger
platforms: [ocpp]
checked: lbbrhzn/ocpp 0.11.0
first: The charger must support smart charging in amperes, and start a transaction by itself. Only its first connector is driven.
roles:
  status: {domain: sensor, unique_id: '^ocpp\.[^.]+(\.conn1)?\.status_connector\.sensor$'}
  power: {domain: sensor, unique_id: '^ocpp\.[^.]+(\.conn1)?\.power_active_import\.sensor$'}
  transaction: {domain: sensor, unique_id: '^ocpp\.[^.]+(\.conn1)?\.transaction_id\.sensor$'}
  identity: {domain: sensor, unique_id: '^ocpp\.[^.]+\.id\.sensor$'}
car:
  # A profile for one transaction ends with it, and is not written to flash as the station's is.
  storage: volatile
  pause_seconds: 60
  unplugged: [Available, Reserved, Unavailable]
  intents:
    charge:
      - &limit
        action: set_charge_rate
        unless: {transaction: ["0", unknown, unavailable]}
        data: &call
          devid: $text.identity
          conn_id: 1
          custom_profile: &profile
            transactionId: $whole.transaction
            chargingProfileId: 3001
            stackLevel: 1
            chargingProfilePurpose: TxProfile
            chargingProfileKind: Relative
            chargingSchedule: {chargingRateUnit: A, chargingSchedulePeriod: [{startPeriod: 0, limit: $amps}]}
    wait:
      - <<: *limit
        data:
          <<: *call
          custom_profile:
            <<: *profile
            chargingSchedule: {chargingRateUnit: A, chargingSchedulePeriod: [{startPeriod: 0, limit: 0}]}
  # Clearing profiles would clear the owner's too.
  release: [*limit]
