using Seatwarden.Admin.Reports;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The commands that add, remove and list a server's accounts.</summary>
internal sealed class AccountVerb(ServerFlags server, ReportFlags form) : Verb
{
    private readonly Option<string> _add = new("-addaccount")
    {
        Description = "Add an account with a -role, and print its token. The token cannot be shown again.",
        HelpName = "name",
    };

    private readonly Option<string> _remove = new("-removeaccount")
    {
        Description = "Remove an account. Its token stops working at once.",
        HelpName = "name",
    };

    private readonly Option<bool> _list = new("-accounts") { Description = "List the accounts." };

    private readonly Option<string> _role = new("-role")
    {
        Description = "A viewer reads, a scheduler also reserves, an operator also removes and frees, and an admin does all.",
        HelpName = "viewer|scheduler|operator|admin",
    };

    protected override Option[] Commands => [_add, _remove, _list];

    protected override Option[] Options => [.. server.WithPassword, _role, form.Json];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        RefuseAny(command == _add ? [form.Json] : command == _list ? [_role] : [_role, form.Json], command, result);
        var role = command == _add ? AccountRoles.Parse(Required(_role, _add, result)) : default;
        var control = await server.ControlOfOneAsync(command, result);
        if (command == _add)
        {
            var token = AccountToken.New();
            var name = Required(_add, _add, result);
            await control.RequestAsync(new AdminRequest.AddAccount(name, role, AccountToken.HashOf(token)));
            Console.WriteLine(token);
        }
        else if (command == _remove)
        {
            Console.WriteLine(await control.RequestAsync(new AdminRequest.RemoveAccount(Required(_remove, _remove, result))));
        }
        else
        {
            var json = AdminJson.Default.AccountList;
            var accounts = await control.ReadAsync(new AdminRequest.GetAccounts(), json);
            form.PrinterOf(result, json, AdminText.Format, csv: AdminText.Format)(accounts);
        }

        return 0;
    }
}
