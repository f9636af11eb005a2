using System.Collections.Concurrent;
using Seatwarden.Hosting;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web;

namespace Seatwarden.Vendor.Distribution;

/// <summary>The service's figures for Prometheus. They name no customer and no order.</summary>
internal sealed class ServiceMetrics(OrderDatabase database, RenewingCertificate? certificate)
{
    private readonly ConcurrentDictionary<(string Operation, string Outcome), long> _requests = [];

    public void Count(string operation, string outcome) =>
        _requests.AddOrUpdate((operation, outcome), 1, (_, count) => count + 1);

    public string Scrape(bool isReady, int ledgers)
    {
        var text = new MetricsText();
        text.Gauge("seatwarden_vendor_ready", "1 if an order could be activated now.", new Sample(isReady ? 1 : 0));
        text.Gauge("seatwarden_vendor_hosted_orders", "Hosted orders that this instance serves now.", new Sample(ledgers));
        text.Counter(
            "seatwarden_vendor_requests_total",
            "Requests to this instance, by outcome: done, refused or failed.",
            _requests.Select(pair => new Sample(pair.Value, ("operation", pair.Key.Operation), ("outcome", pair.Key.Outcome))));
        if (certificate?.Present.TargetCertificate.NotAfter is { } end)
        {
            var sample = new Sample(new DateTimeOffset(end).ToUnixTimeSeconds());
            text.Gauge("seatwarden_vendor_certificate_expiry_timestamp_seconds", "When the HTTPS certificate ends.", sample);
        }

        if (isReady)
        {
            Stored("orders", "Orders in the database.", "count(*) FROM orders");
            Stored("machines", "Activations in use.", "count(*) FROM activations WHERE released IS NULL");
            Stored("webhooks_waiting", "Deliveries that are still tried.", "count(*) FROM deliveries WHERE due IS NOT NULL");
            Stored(
                "webhooks_failed",
                "Deliveries that were given up.",
                "count(*) FROM deliveries WHERE failure IS NOT NULL AND due IS NULL");
        }

        return text.ToString();

        void Stored(string name, string help, string query) =>
            text.Gauge($"seatwarden_vendor_{name}", help, new Sample(database.First<long>($"SELECT {query}")));
    }
}
