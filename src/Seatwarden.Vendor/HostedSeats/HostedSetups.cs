using Seatwarden.Configuration;
using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.HostedSeats;

/// <summary>
/// Makes of a hosted order what a site's server reads from its files: licenses, a credential and a configuration.
/// </summary>
internal sealed class HostedSetups(OrderDatabase database, KeyRing keys, DistributionOptions options)
{
    /// <summary>Who takes which seat is the customer's business, so only warnings reach the vendor's log.</summary>
    public static LogSettings Log { get; } =
        new(File: "", IsJson: false, Enum.GetValues<LogTopic>().Where(topic => topic != LogTopic.Warning).ToHashSet());

    private readonly ServerConfig _config = new() { ClientTimeoutSeconds = options.HostedTimeoutSeconds, MinRemoveSeconds = 0 };

    public static Catalog CatalogOf(string? license, TimeProvider time) =>
        new(LicenseDocument.Parse(license ?? "", "the order").Features, [], time.GetLocalNow().Day());

    /// <summary>Signs only what has changed. Clients of any version reach one ledger, so it has the oldest key.</summary>
    public Setup Of(Order order)
    {
        var key = keys.Oldest;
        var before = database.First<(string? License, string? Credential)>(
            "SELECT license, credential FROM ledgers WHERE order_number = @Number", new { order.Number });

        // Clients get to see these licenses. No server has such a hostid, so nobody can serve them a second time.
        var license = order.TemplateFor([new(HostIdType.Custom, $"hosted-{order.Reference}")], order.Expires)
            .Issue(key, LicenseDocument.Parse(before.License ?? "", "").Features, seed: $"{order.Id} hosted");
        var stored = before.Credential is { } text ? ServerCredential.Parse(text, "The stored credential") : null;
        var isValid = stored is not null && key.Public.Certified(stored.Certificate);
        // A database that is restored from before the first use must still know its holders' receipts and borrows.
        var credential = stored is not null && isValid ? stored : options.SiteTerms.Issue(key, seed: order.Id);
        if (license != before.License || !isValid)
        {
            database.Execute(
                "UPDATE ledgers SET license = @license, credential = @credential WHERE order_number = @Number",
                new { license, credential = credential.ToText(), order.Number });
        }

        return new(_config, Log, [credential], CatalogOf(license, database.Time), new SetupProblems());
    }
}
