using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.ShopApi;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor api-key</c>: adds, lists and revokes the keys of the shop's API.</summary>
internal static class ApiKeyVerb
{
    private static readonly Argument<string> Name = new("name") { Description = "Who uses it, such as shop." };

    public static Command Build() => new("api-key", "Manage the keys of the shop's API.")
    {
        Verb(new("add", "Make a key, and print it. It cannot be shown again.") { Name }, Add, create: true),
        Verb(new("list", "List the keys by name."), List),
        Verb(new("remove", "Revoke a key at once.") { Name }, Remove),
    };

    private static void Add(ApiKeys keys, ParseResult result) => Console.WriteLine(keys.Add(result.GetRequiredValue(Name)));

    private static void List(ApiKeys keys, ParseResult result)
    {
        string[] header = ["name", "created (UTC)"];
        CommandLine.Print(TextTable.Format(keys.All().Select(key => new[] { key.Name, key.Created }).Prepend(header)));
    }

    private static void Remove(ApiKeys keys, ParseResult result)
    {
        keys.Remove(result.GetRequiredValue(Name));
        Console.WriteLine("The key is revoked.");
    }

    private static Command Verb(Command command, Action<ApiKeys, ParseResult> act, bool create = false)
    {
        command.Add(OrderFlags.Orders);
        command.SetAction(result =>
        {
            using var database = OrderFlags.Open(result, create);
            act(new ApiKeys(database), result);
        });
        return command;
    }
}
