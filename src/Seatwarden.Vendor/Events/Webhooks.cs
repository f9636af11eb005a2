using System.Security.Cryptography;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Events;

/// <param name="Number">Names the webhook.</param>
/// <param name="Url">Its target.</param>
/// <param name="Waiting">How many events are still to be delivered.</param>
/// <param name="Failed">How many were given up.</param>
/// <param name="Latest">The latest deliveries.</param>
internal sealed record WebhookView(long Number, string Url, long Waiting, long Failed, List<DeliveryView> Latest);

internal sealed record DeliveryView(EventMessage Event, int Tries, DateTime? NextTry, string? Failure);

/// <summary>The targets that are told of events. Their deliveries are stored with each event, by <see cref="History"/>.</summary>
internal sealed class Webhooks(OrderDatabase database, string actor = "")
{
    public const string SecretPrefix = "whsec_";
    private const int MostTargets = 20;
    private const int MostShown = 20;
    private const int LongestUrl = 2000;

    /// <returns>The signing secret.</returns>
    public string Add(string? text, bool allowsPlainHttp) => database.InTransaction(() =>
    {
        var url = Checked(text?.Trim() ?? "", allowsPlainHttp);
        if (Targets() is var known && (known.Count >= MostTargets || known.Exists(other => other.Url == url.AbsoluteUri)))
        {
            throw Order.Mistake(
                known.Count < MostTargets ? "That URL has a webhook already." : $"There are {MostTargets} already.");
        }

        // No number is used twice, or a call to a removed target that is still under way would take the new one's events.
        var number = database.First<long>(
            "SELECT count(*) + 1 FROM events WHERE order_number IS NULL AND action = 'add webhook'");
        var secret = SecretPrefix + Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));
        database.Execute(
            "INSERT INTO webhooks VALUES (@number, @AbsoluteUri, @secret, @Now)",
            new { number, url.AbsoluteUri, secret, database.Now });

        // The path of such a URL is often a secret, and every account reads the events.
        database.Record(order: null, actor, "add webhook", url.Host);
        return secret;
    });

    public void Remove(long number) => database.InTransaction(() =>
    {
        database.Record(order: null, actor, "remove webhook", Require(number).Host);
        database.Execute(
            "DELETE FROM deliveries WHERE webhook = @number; DELETE FROM webhooks WHERE number = @number",
            new { number });
    });

    /// <summary>Makes all that has not arrived due now, also what was given up.</summary>
    /// <returns>How many events that is.</returns>
    public int Retry(long number) => database.InTransaction(() =>
    {
        Require(number);
        const string Update = "UPDATE deliveries SET due = @Now, tries = 0 WHERE webhook = @number AND failure IS NOT NULL";
        return database.Execute(Update, new { number, database.Now });
    });

    public List<(long Number, string Url, string Secret)> Targets() =>
        database.Query<(long, string, string)>("SELECT number, url, secret FROM webhooks ORDER BY number");

    public List<WebhookView> All() => database.Reading(() => Targets().ConvertAll(target => new WebhookView(
        target.Number,
        target.Url,
        Count(target.Number, "due IS NOT NULL"),
        Count(target.Number, "due IS NULL AND failure IS NOT NULL"),
        LatestOf(target.Number))));

    private static Uri Checked(string text, bool allowsPlainHttp) => Uri.TryCreate(text, UriKind.Absolute, out var url) switch
    {
        _ when url?.Scheme is not ("http" or "https") || text.Length > LongestUrl =>
            throw Order.Mistake($"A webhook's URL starts with https://, and has at most {LongestUrl} characters."),
        _ when url.UserInfo.Length > 0 => throw Order.Mistake("A webhook sends no password. Check its signature instead."),
        _ when url is { Scheme: "http", IsLoopback: false } && !allowsPlainHttp => throw Order.Mistake(
            "With http://, customers' names would cross the network unencrypted. Use https://, or webhook add --allow-http."),
        _ => url,
    };

    private Uri Require(long number) => Targets().Find(target => target.Number == number).Url is { } url
        ? new(url)
        : throw Order.Mistake($"There is no webhook {number}.");

    private long Count(long number, string condition) =>
        database.First<long>($"SELECT count(*) FROM deliveries WHERE webhook = @number AND {condition}", new { number });

    private List<DeliveryView> LatestOf(long number) => database
        .Query<(long Event, int Tries, string? Due, string? Failure)>(
            $"SELECT event, tries, due, failure FROM deliveries WHERE webhook = @number ORDER BY event DESC LIMIT {MostShown}",
            new { number })
        .ConvertAll(row =>
            new DeliveryView(EventMessage.Numbered(database, row.Event), row.Tries, OrderJson.InUtc(row.Due), row.Failure));
}
