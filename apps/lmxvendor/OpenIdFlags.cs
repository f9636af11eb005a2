using Seatwarden.Hosting;
using Seatwarden.Licensing.Files;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Distribution;

namespace Seatwarden.Apps.LmxVendor;

/// <summary>The options by which people log in to the console with OpenID Connect.</summary>
internal sealed class OpenIdFlags
{
    private readonly Option<string> _issuer = Text(
        "issuer",
        "url",
        "Let people log in to the console at this OpenID Connect provider.");
    private readonly Option<string> _client = Text("client-id", "id", "What the provider calls the console.");
    private readonly Option<string> _secret = Text("client-secret-file", "file", "Its secret, unless it is a public client.");
    private readonly Option<string> _redirect = Text(
        "redirect-url",
        "url",
        "Behind a proxy: the URL of /console/openid-callback.");
    private readonly Option<string> _scopes = Text("scopes", "text", "The scopes to ask for, if not the usual ones.");
    private readonly Option<string> _claim = Text("groups-claim", "name", "The claim that lists the groups, if not groups.");

    private readonly (AccountRole Role, Option<string[]> Groups)[] _roles =
        [.. new[] { AccountRole.Viewer, AccountRole.Operator, AccountRole.Admin }.Select(role => (role, GroupsOf(role)))];

    public Option[] All => [_issuer, _client, _secret, .. _roles.Select(role => role.Groups), _redirect, _scopes, _claim];

    public DistributionOptions AddTo(DistributionOptions options, ParseResult result)
    {
        if (All.All(option => result.GetResult(option) is not { Implicit: false }))
        {
            return options;
        }

        var groups = _roles.SelectMany(role => result.GetValue(role.Groups) ?? [], (role, group) => (group, role.Role)).ToList();
        if (result.GetValue(_issuer) is not { } issuer || result.GetValue(_client) is not { } client || groups.Count == 0)
        {
            throw CommandLine.Misuse($"Single sign-on needs {_issuer.Name}, {_client.Name}, and a group such as --oidc-admins.");
        }

        var settings = new OpenIdSettings
        {
            Issuer = UrlOf(_issuer, issuer, OpenIdSettings.CheckIssuer),
            ClientId = client,
            ClientSecret = result.GetValue(_secret) is { } file ? TextFile.ReadFirstLine(file) : null,
            RedirectUrl = result.GetValue(_redirect) is { } back ? UrlOf(_redirect, back, url => url) : null,
            Scopes = result.GetValue(_scopes),
        };
        settings = settings with { GroupsClaim = result.GetValue(_claim) ?? settings.GroupsClaim };
        return options with { OpenId = settings, RolesOfGroups = groups };
    }

    private static Uri UrlOf(Option option, string text, Func<Uri, Uri> check)
    {
        try
        {
            return check(
                new Uri(text) is { Scheme: "http" or "https" } url ? url : throw new FormatException("it is no web address."));
        }
        catch (FormatException e)
        {
            throw CommandLine.Misuse($"{option.Name}: {e.Message}");
        }
    }

    private static Option<string> Text(string name, string value, string description) =>
        new($"--oidc-{name}") { Description = description, HelpName = value };

    private static Option<string[]> GroupsOf(AccountRole role) =>
        new($"--oidc-{role.Spelling()}s")
        {
            Description = $"A group whose people have the role {role.Spelling()}. Repeatable.",
            HelpName = "group",
        };
}
