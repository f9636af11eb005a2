using Seatwarden.Admin.Control;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Dashboard.Tests;

/// <summary>Who may use each command and route. A command or route that is missing from the table fails a test.</summary>
public class RoleTests
{
    private const string Anyone = "anyone";

    /// <summary>Anyone under WEB_VIEW = OPEN, and otherwise a viewer.</summary>
    private const string Onlooker = "onlooker";

    private static readonly string[] Ranks = [Anyone, "viewer", "scheduler", "operator", "admin"];

    // The shutdown is last, since it ends the server.
    private static readonly (object Asked, string Least)[] Table =
    [
        ("GET /", Anyone), ("GET /report", Anyone), ("GET /charges", Anyone), ("GET /audit", Anyone),
        ("GET /dashboard.js", Anyone), ("GET /report.js", Anyone), ("GET /charges.js", Anyone), ("GET /audit.js", Anyone),
        ("GET /page.js", Anyone), ("GET /chart.js", Anyone), ("GET /overview.js", Anyone), ("GET /clients.js", Anyone),
        ("GET /dashboard.css", Anyone), ("GET /icon.svg", Anyone),
        ("GET /healthz", Anyone), ("GET /readyz", Anyone),
        ("OPTIONS /", Anyone), ("OPTIONS /healthz", Anyone), ("OPTIONS /readyz", Anyone),
        ("GET /api/v1/session", Anyone), ("POST /api/v1/login", Anyone), ("POST /api/v1/logout", Anyone),
        ("GET /openid-login", Anyone), ("GET /openid-callback", Anyone),
        ("GET /metrics", Onlooker),
        ("GET /api/v1/status", Onlooker),
        ("GET /api/v1/overview", Onlooker),
        ("GET /api/v1/clients", Onlooker),
        ("GET /api/v1/history", Onlooker),
        ("GET /api/v1/report", Onlooker),
        ("GET /api/v1/charges", "viewer"),
        ("GET /api/v1/audit", "viewer"),
        ("POST /api/v1/remove-user", "operator"),
        ("GET /api/v1/accounts", "admin"),
        ("POST /api/v1/reload", "admin"),
        ("POST /api/v1/add-license", "admin"),
        (new AdminRequest.Why("", "solver", "ada", "ws1", "", 1), "viewer"),
        (new AdminRequest.GetAudit(null, null), "viewer"),
        (new AdminRequest.GetCharges("user", "", "", null, null), "viewer"),
        (new AdminRequest.Reserve("", [new(Guid.NewGuid(), "solver", 1)], 1), "scheduler"),
        (new AdminRequest.Prolong([Guid.NewGuid()], 1), "scheduler"),
        (new AdminRequest.Unreserve(Guid.NewGuid()), "scheduler"),
        (new AdminCommand(AdminAction.RemoveUser, "ada", "ws1"), "operator"),
        (new AdminRequest.Free(StuckKind.Hold, "", "", "ada", "ws1"), "operator"),
        (new AdminRequest.EndWait(), "admin"),
        (new AdminRequest.GetAccounts(), "admin"),
        (new AdminRequest.AddAccount("new", AccountRole.Admin, "00"), "admin"),
        (new AdminRequest.RemoveAccount("new"), "admin"),
        (new AdminCommand(AdminAction.Reload), "admin"),
        (new AdminCommand(AdminAction.Shutdown), "admin"),
    ];

    [Fact]
    public void Every_route_and_command_is_in_the_table()
    {
        var sessions = new Web.Logins.SessionRoutes(null, TimeProvider.System);
        var routes = DashboardRoutes.Of(new(null, null, null, null), new(null, null), new(null, null), sessions, null);
        var types = typeof(AdminRequest).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(AdminRequest)));
        var asked = Table.Select(row => row.Asked).ToList();

        Assert.Equal(routes.Select(route => $"{route.Method} {route.Path}").Order(), asked.OfType<string>().Order());
        Assert.Equal(Enum.GetValues<AdminAction>(), asked.OfType<AdminCommand>().Select(command => command.Action).Order());

        // Only the route /api/v1/add-license can make this one.
        var missing = types.Where(type => !type.IsAbstract).Except(asked.Select(one => one.GetType()));
        Assert.Equal([typeof(AdminRequest.AddLicense)], missing);
    }

    [Theory]
    [InlineData(Anyone, "OPEN")]
    [InlineData(Anyone, "LOGIN")]
    [InlineData("viewer", "LOGIN")]
    [InlineData("scheduler", "OPEN")]
    [InlineData("operator", "OPEN")]
    [InlineData("admin", "LOGIN")]
    public async Task A_role_gets_what_the_table_says_and_no_more(string role, string view)
    {
        await using var site = await TestSite.StartAsync($"WEB_LISTEN = 0\nWEB_VIEW = {view}", "solver COUNT=1");
        var token = role == Anyone ? null : await site.AddAccountAsync("someone", AccountRoles.Parse(role));

        foreach (var (asked, least) in Table)
        {
            var needed = least != Onlooker ? least : view == "OPEN" ? Anyone : "viewer";
            var isLetIn = asked is string route ? await ByHttpAsync(route.Split(' ')) : await ByPortAsync((Message)asked);
            Assert.True(isLetIn == Ranks.IndexOf(role) >= Ranks.IndexOf(needed), $"{asked} for {role}");
        }

        async Task<bool> ByHttpAsync(string[] route)
        {
            var body = route[0] == "POST" ? new { user = "ada", host = "ws1", text = "" } : null;
            var (status, answer) = await site.HttpAsync(route[1][1..], token, body, route[0]);
            Assert.True(status is not (404 or 500), $"{route[1]}: {status}");
            return status != 401 && !answer.Contains("needs the role");
        }

        async Task<bool> ByPortAsync(Message request)
        {
            using var connection = await RequestConnection.OpenAsync(site.Address, vendor: null, Wait.Deadline, default);
            await (token is null ? Task.CompletedTask : connection.LogInAsync(token, default));
            try
            {
                return await connection.AskAsync(request, default) is not Message.Refused { Error.Code: ReturnCode.AdminDenied };
            }
            catch (ConnectionException)
            {
                return false;
            }
        }
    }
}
