using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Events;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor webhook</c>: manages the URLs that are told of events.</summary>
internal static class WebhookVerb
{
    private static readonly Argument<string> Url = new("url") { Description = "Where events are posted." };
    private static readonly Argument<long> Number = new("number") { Description = "As webhook list shows it." };
    private static readonly Option<bool> AllowHttp = new("--allow-http")
    {
        Description = "Take an http:// URL of another machine.",
    };

    public static Command Build() => new("webhook", "Manage the webhooks.")
    {
        Verb(
            new("add", "Add one, and print its signing secret. That cannot be shown again.") { Url, AllowHttp },
            Add,
            create: true),
        Verb(new("list", "List them, with what has not arrived."), List),
        Verb(new("retry", "Send again all that has failed.") { Number }, Retry),
        Verb(new("remove", "Remove one, with what it was still to get.") { Number }, Remove),
    };

    private static string Add(Webhooks webhooks, ParseResult result) =>
        webhooks.Add(result.GetRequiredValue(Url), result.GetValue(AllowHttp)) + "\n";

    private static string List(Webhooks webhooks, ParseResult result) => TextTable.Format(
    [
        ["number", "url", "waiting", "given up", "last failure"],
        .. webhooks.All().Select(one => new[]
        {
            $"{one.Number}", one.Url, $"{one.Waiting}", $"{one.Failed}", one.Latest.Find(sent =>
                sent.Failure is not null)?.Failure ?? "",
        }),
    ]);

    private static string Retry(Webhooks webhooks, ParseResult result) =>
        $"The service will send {webhooks.Retry(result.GetRequiredValue(Number))} event(s) again.\n";

    private static string Remove(Webhooks webhooks, ParseResult result)
    {
        webhooks.Remove(result.GetRequiredValue(Number));
        return "The webhook is removed.\n";
    }

    private static Command Verb(Command command, Func<Webhooks, ParseResult, string> act, bool create = false) =>
        OrderFlags.OnDatabase(
            command,
            (database, result) => CommandLine.Print(act(new(database, OrderFlags.Actor), result)),
            create);
}
