using Avalonia.Controls;
using Avalonia.Headless.XUnit;
using Avalonia.Input.Platform;
using Seatwarden.Admin.Services;
using Seatwarden.Admin.Settings;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.ConfigTool.Tests;

public class TabTests
{
    [AvaloniaFact]
    public async Task Hostids_are_copied()
    {
        using var home = new Scratch();
        var tab = new OpenTab("Hostid", home);

        var status = await tab.PressAsync("Copy");

        Assert.StartsWith("Copied", status);
        var copied = await tab.Window.Clipboard.TryGetTextAsync();
        Assert.EndsWith($"CLIENT_HOSTID = \"{Machine.Current.LastingId()}\"\n", copied);
    }

    [AvaloniaFact]
    public async Task The_path_is_edited_tested_and_there_at_the_next_login()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");

        // The profile is a link to a file that is not UTF-8, and must stay so.
        byte[] before = [.. "export OTHER=caf"u8, 0xE9];
        File.WriteAllBytes(site.Files.Write("dotfiles/profile", ""), before);
        File.CreateSymbolicLink(site.Files[".profile"], "dotfiles/profile");
        var odd = site.Files.Write("it's $(touch x) é.lic", TestVendor.Acme.Issue("viewer"));
        var tab = new OpenTab("License path", site.Files);

        foreach (var entry in new[] { Loopback.DeadServer(), odd, site.Path })
        {
            tab.Type("New entry", entry);
            Assert.StartsWith("Saved", await tab.PressAsync("Add"));
        }

        Assert.Contains("answers, with: solver (ACME)", await tab.PressAsync("Test"));

        await tab.PressAsync("Move up");
        tab.Find<ListBox>("Entries").SelectedIndex = 2;
        Assert.Equal("It has: viewer (ACME).", await tab.PressAsync("Test"));

        tab.Find<ListBox>("Entries").SelectedIndex = 0;
        Assert.StartsWith("LMX_NO_NETWORK_HOST", await tab.PressAsync("Test"));

        await tab.PressAsync("Remove");
        tab.Type("New entry", "99999@lic1");
        Assert.Contains("not a port", await tab.PressAsync("Add"));

        const string PrintPath = "printf %s \"$LMX_LICENSE_PATH\"";
        const string Generator = "/usr/lib/systemd/user-environment-generators/30-systemd-environment-d-generator";
        var inShell = await site.RunAsync("sh", "-c", $". ./.profile; {PrintPath}");
        var onDesktop = await site.RunAsync(
            $"XDG_CONFIG_HOME={site.Files[".config"]}",
            "sh",
            "-c",
            $"eval \"$({Generator})\"; {PrintPath}");

        Assert.Equal($"{site.Path}:{odd}", inShell.Ok);
        Assert.Equal($"{site.Path}:{odd}", onDesktop.Ok);
        Assert.Equal(before, File.ReadAllBytes(site.Files["dotfiles/profile"])[..before.Length]);
        Assert.NotNull(new FileInfo(site.Files[".profile"]).LinkTarget);
        Assert.Equal([site.Path, odd], new LicensePathSetting(site.Files.Root).Read());
    }

    [AvaloniaFact]
    public async Task A_server_is_added_started_read_stopped_and_removed()
    {
        using var site = new RealSite("DNEY_USER_ALL = eve", "solver COUNT=1");
        var tab = new OpenTab("Servers", site.Files);
        tab.Type("Server program", Proc.Tool("lmx-serv"));
        tab.Type("Configuration", site.ConfigFile);

        Assert.Contains("no such rule", await tab.PressAsync("New server"));

        site.Configure("");
        Assert.StartsWith("Added lmx-serv", await tab.PressAsync("New server"));

        try
        {
            Assert.Equal("lmx-serv is started.", await tab.PressAsync("Start"));
            Assert.Contains("running", tab.Items("Servers").Single());
            Assert.Equal(1, (await site.FeatureAsync()).Total);

            await site.UntilLogged("Ready to serve...");
            await tab.PressAsync("Open log");
            Assert.Contains("Ready to serve...", tab.Find<TextBox>("Log").Text);
        }
        finally
        {
            await tab.PressAsync("Stop");
        }

        Assert.Contains("stopped", tab.Items("Servers").Single());
        Assert.Contains("Stopped.", site.Log);

        await tab.PressAsync("Remove");
        Assert.Empty(tab.Items("Servers"));
    }

    [AvaloniaFact]
    public async Task A_system_service_is_installed_and_removed()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var tab = new OpenTab("Servers", site.Files, new SystemdServices("daemon", site.Files["units"]));
        tab.Type("Server program", Proc.Tool("lmx-serv"));
        tab.Type("Configuration", site.ConfigFile);

        Assert.Contains("needs administrator rights", (string)tab.Find<CheckBox>("As service").Content);

        await tab.PressAsync("New server");
        Assert.Contains(site.ConfigFile, site.Files.Read("units/lmx-serv.service"));

        await tab.PressAsync("Remove");
        Assert.Empty(Directory.GetFiles(site.Files["units"]));
    }

    [AvaloniaFact]
    public async Task A_query_shows_holders_and_a_frozen_server_does_not_freeze_the_window()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=3");
        await site.Client().CheckoutAsync("solver", new() { Count = 2 });
        var tab = new OpenTab("Query", site.Files);
        tab.Type("Server", site.Path);

        await tab.PressAsync("Query");
        Assert.StartsWith("ada on ws1  ·  2 seat(s)", tab.Items("Holders").Single());

        site.Server.Signal("STOP");
        var query = tab.PressAsync("Query");
        await Wait.Until(() => tab.Status == "Working…");
        tab.Type("Server", "still typing");

        Assert.Equal("still typing", tab.Find<TextBox>("Server").Text);
        Assert.False(query.IsCompleted);
        Assert.StartsWith("LMX_NO_NETWORK_HOST (15)", await query);
        site.Server.Signal("CONT");
    }

    [AvaloniaFact]
    public async Task A_license_is_requested_through_a_proxy_and_saved_without_overwriting()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var shop = await new Shop(site).OpenAsync();
        var tab = new OpenTab("Activation", site.Files);
        await Wait.Until(() => tab.Find<TextBox>("Hostid").Text == Machine.Current.LastingId().ToString());
        var order = await shop.SellAsync("viewer");
        var proxyPort = await shop.OpenProxyAsync();
        tab.Type("Order id", order);
        tab.Type("Activation URL", shop.Url);
        tab.Type("Hostid", "LONG=7");
        tab.Type("File", site.Files["acme.lic"]);
        tab.Type("Proxy host", site.Host);
        tab.Type("Proxy port", $"{proxyPort}");
        tab.Type("Proxy user", "ada");

        tab.Type("Proxy password", "wrong");
        Assert.Contains("The proxy is at fault", await tab.PressAsync("Request license"));

        tab.Type("Proxy password", "s3cret");
        await tab.PressAsync("Request license");
        Assert.Contains("left as it is", await tab.PressAsync("Save to file"));

        tab.Type("File", site.Files["new.lic"]);
        await tab.PressAsync("Save to file");
        var saved = TestVendor.Parse(site.Files.Read("new.lic")).Single();
        Assert.Equal("LONG=7", saved.ClientHostIds.Single().Single().ToString());

        await shop.OrderAsync("renew", order, "--expires", "2090-01-31");
        Assert.Contains("now has viewer until 2090-01-31", await tab.PressAsync("Refresh file"));
    }
}
