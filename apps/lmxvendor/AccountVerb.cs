using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Apps.LmxVendor;

/// <summary><c>lmxvendor account</c> and <c>api-key</c>. An API key is the token of an account that a program uses.</summary>
internal static class AccountVerb
{
    private static readonly Argument<string> Name = new("name") { Description = "Who uses it, such as ada or shop." };

    public static Command ForPeople()
    {
        var role = new Option<string>("--role")
        {
            Description = "A viewer reads, an operator also sells, and an admin also sets webhooks and accounts.",
            HelpName = "viewer|operator|admin",
            Required = true,
        };
        return Build(
            new("account", "Manage the console's accounts."),
            "token",
            role,
            result => Accounts.ParseRole(result.GetValue(role)));
    }

    public static Command ForShops()
    {
        var readOnly = new Option<bool>("--read-only") { Description = "It changes nothing, and learns no order id." };
        return Build(new("api-key", "Manage the keys of the shop's API."), "key", readOnly, RoleOf);

        AccountRole RoleOf(ParseResult result) => result.GetValue(readOnly) ? AccountRole.Viewer : AccountRole.Operator;
    }

    private static Command Build(Command command, string secret, Option role, Func<ParseResult, AccountRole> roleOf)
    {
        command.Add(OrderFlags.OnDatabase(
            new("add", $"Make a {secret}, and print it. It cannot be shown again.") { Name, role },
            (database, result) => Console.WriteLine(Of(database).Add(result.GetRequiredValue(Name), roleOf(result))),
            create: true));
        command.Add(
            OrderFlags.OnDatabase(new("list", "List the accounts and keys by name."), (database, _) => List(Of(database))));
        command.Add(OrderFlags.OnDatabase(new("remove", $"Revoke a {secret} at once.") { Name }, (database, result) =>
        {
            Of(database).Remove(result.GetRequiredValue(Name));
            Console.WriteLine($"The {secret} is revoked.");
        }));
        return command;
    }

    private static Accounts Of(OrderDatabase database) => new(database, OrderFlags.Actor);

    private static void List(Accounts accounts) => CommandLine.Print(TextTable.Format(
    [
        ["name", "created (UTC)", "role"],
        .. accounts.All().Select(one => new[] { one.Name, new DateTimeOffset(one.Created).ToSecond(), one.Role }),
    ]));
}
