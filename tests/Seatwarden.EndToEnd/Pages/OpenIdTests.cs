using Microsoft.Playwright;
using Seatwarden.Protocol.Messages;
using static Microsoft.Playwright.Assertions;

namespace Seatwarden.EndToEnd;

/// <summary>Logins against oidc-provider, a certified OpenID provider. tests/openid sets it up.</summary>
public class OpenIdTests(Browser browser) : IClassFixture<Browser>
{
    [Fact]
    public async Task A_person_has_the_role_of_their_groups_for_as_long_as_the_configuration_gives_it()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var (web, issuer) = ($"{site.Host}:{Loopback.FreePort(site.Host)}", $"http://127.0.0.1:{Loopback.FreePort("127.0.0.1")}");
        site.Files.Write("oidc.secret", "s3cret &+%\r\n");
        var config = $"""
            WEB_LISTEN = {web}
            WEB_VIEW = LOGIN
            OIDC_ISSUER = {issuer}
            OIDC_CLIENT_ID = seatwarden
            OIDC_CLIENT_SECRET_FILE = oidc.secret
            OIDC_VIEWERS = staff
            """;
        site.Configure($"{config}\nOIDC_ADMINS = \"License Admins\"");
        await site.StartAsync();
        await using var early = await browser.OpenAsync();
        await (await early.VisitAsync(site, "openid-login")).ExpectAsync("main", "provider has failed");
        var provider = Repository.PathOf("tests/openid/provider.mjs");
        await site.Start("node", provider, issuer, $"http://{web}/openid-callback").Until("Ready");

        var ada = await LogInAsync("ada");
        await ada.ExpectAsync("#account", "ada (OpenID), admin");
        await ada.Locator("#reload").ClickAsync();
        await ada.ExpectAsync("#notice", "Reloaded");
        await (await LogInAsync("bo")).ExpectAsync("#account", "bo (OpenID), viewer");
        var eve = await LogInAsync("eve");
        await eve.ExpectAsync("main", "'eve' is in no group that has a role");
        await eve.InspectAsync("not-logged-in");
        await (await early.VisitAsync(site, "openid-callback?state=x&code=y")).ExpectAsync("main", "did not begin in this");

        site.Configure(config);
        await site.AdministerAsync(AdminAction.Reload);
        await ada.ExpectAsync("#account", "ada (OpenID), viewer");
        await Expect(ada.Locator("#reload")).ToBeHiddenAsync();
        Assert.Contains(await site.AuditAsync(), entry => entry is { Who: "ada (OpenID)", Action: "reload", Ok: true });

        async Task<IPage> LogInAsync(string name)
        {
            var page = await (await browser.OpenAsync()).VisitAsync(site);
            await page.SignOnAsync(name);
            return page;
        }
    }
}
