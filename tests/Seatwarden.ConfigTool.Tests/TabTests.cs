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
        var desk = new Desk("Hostid", home);

        Assert.StartsWith("Copied", await desk.PressAsync("Copy"));
        Assert.EndsWith($"CLIENT_HOSTID = \"{Machine.Current.LastingId()}\"\n", await desk.Window.Clipboard.TryGetTextAsync());
    }

    [AvaloniaFact]
    public async Task The_path_is_edited_tested_and_there_at_the_next_login()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        byte[] before = [.. "export OTHER=caf"u8, 0xE9];
        File.WriteAllBytes(site.Files.Write("dotfiles/profile", ""), before);
        File.CreateSymbolicLink(site.Files[".profile"], "dotfiles/profile");
        var odd = site.Files.Write("it's $(touch x) é.lic", TestVendor.Acme.Issue("viewer"));
        var desk = new Desk("License path", site.Files);

        foreach (var entry in new[] { Loopback.DeadServer(), odd, site.Path })
        {
            desk.Type("New entry", entry);
            Assert.StartsWith("Saved", await desk.PressAsync("Add"));
        }

        Assert.Contains("answers, with: solver (ACME)", await desk.PressAsync("Test"));
        await desk.PressAsync("Move up");
        desk.Find<ListBox>("Entries").SelectedIndex = 2;
        Assert.Equal("It has: viewer (ACME).", await desk.PressAsync("Test"));
        desk.Find<ListBox>("Entries").SelectedIndex = 0;
        Assert.StartsWith("LMX_NO_NETWORK_HOST", await desk.PressAsync("Test"));
        await desk.PressAsync("Remove");
        desk.Type("New entry", "99999@lic1");
        Assert.Contains("not a port", await desk.PressAsync("Add"));

        Assert.Equal($"{site.Path}:{odd}", (await site.RunAsync("sh", "-c", ". ./.profile; printf %s \"$LMX_LICENSE_PATH\"")).Ok);
        var generated = await site.RunAsync($"XDG_CONFIG_HOME={site.Files[".config"]}", "sh", "-c", "eval \"$(/usr/lib/systemd/user-environment-generators/30-systemd-environment-d-generator)\"; printf %s \"$LMX_LICENSE_PATH\"");
        Assert.Equal($"{site.Path}:{odd}", generated.Ok);
        Assert.Equal(before, File.ReadAllBytes(site.Files["dotfiles/profile"])[..before.Length]);
        Assert.NotNull(new FileInfo(site.Files[".profile"]).LinkTarget);
        Assert.Equal([site.Path, odd], new LicensePathSetting(site.Files.Root).Read());
    }

    [AvaloniaFact]
    public async Task A_server_is_added_started_read_stopped_and_removed()
    {
        using var site = new RealSite("DNEY_USER_ALL = eve", "solver COUNT=1");
        var desk = new Desk("Servers", site.Files);
        desk.Type("Server program", Proc.Tool("lmx-serv"));
        desk.Type("Configuration", site.ConfigFile);

        Assert.Contains("no such rule", await desk.PressAsync("New server"));
        site.Configure("");
        Assert.StartsWith("Added lmx-serv", await desk.PressAsync("New server"));
        try
        {
            Assert.Equal("lmx-serv is started.", await desk.PressAsync("Start"));
            Assert.Contains("running", desk.Items("Servers").Single());
            Assert.Equal(1, (await site.FeatureAsync()).Total);
            await site.UntilLogged("Ready to serve...");
            await desk.PressAsync("Open log");
            Assert.Contains("Ready to serve...", desk.Find<TextBox>("Log").Text);
        }
        finally
        {
            await desk.PressAsync("Stop");
        }

        Assert.Contains("stopped", desk.Items("Servers").Single());
        Assert.Contains("Stopped.", site.Log);
        await desk.PressAsync("Remove");
        Assert.Empty(desk.Items("Servers"));
    }

    [AvaloniaFact]
    public async Task A_system_service_is_installed_and_removed()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var desk = new Desk("Servers", site.Files, new SystemdServices("daemon", site.Files["units"]));
        desk.Type("Server program", Proc.Tool("lmx-serv"));
        desk.Type("Configuration", site.ConfigFile);

        Assert.Contains("needs administrator rights", (string)desk.Find<CheckBox>("As service").Content);
        await desk.PressAsync("New server");
        Assert.Contains(site.ConfigFile, site.Files.Read("units/lmx-serv.service"));
        await desk.PressAsync("Remove");
        Assert.Empty(Directory.GetFiles(site.Files["units"]));
    }

    [AvaloniaFact]
    public async Task A_query_shows_holders_and_a_frozen_server_does_not_freeze_the_window()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=3");
        await site.Client().CheckoutAsync("solver", new() { Count = 2 });
        var desk = new Desk("Query", site.Files);
        desk.Type("Server", site.Path);

        await desk.PressAsync("Query");
        Assert.StartsWith("ada on ws1  ·  2 seat(s)", desk.Items("Holders").Single());
        site.Server.Signal("STOP");
        var query = desk.PressAsync("Query");
        await Wait.Until(() => desk.Status == "Working…");
        desk.Type("Server", "still typing");
        Assert.Equal(("still typing", false), (desk.Find<TextBox>("Server").Text, query.IsCompleted));
        Assert.StartsWith("LMX_NO_NETWORK_HOST (15)", await query);
        site.Server.Signal("CONT");
    }

    [AvaloniaFact]
    public async Task A_license_is_requested_through_a_proxy_and_saved_without_overwriting()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var shop = await new Shop(site).OpenAsync();
        var desk = new Desk("Activation", site.Files);
        await Wait.Until(() => desk.Find<TextBox>("Hostid").Text == Machine.Current.LastingId().ToString());
        foreach (var (input, text) in new[]
        {
            ("Order id", await shop.SellAsync("viewer")), ("Activation URL", shop.Url), ("Hostid", "LONG=7"), ("File", site.Files["acme.lic"]),
            ("Proxy host", site.Host), ("Proxy port", $"{await shop.OpenProxyAsync()}"), ("Proxy user", "ada"), ("Proxy password", "wrong"),
        })
        {
            desk.Type(input, text);
        }

        Assert.Contains("The proxy is at fault", await desk.PressAsync("Request license"));
        desk.Type("Proxy password", "s3cret");
        await desk.PressAsync("Request license");
        Assert.Contains("left as it is", await desk.PressAsync("Save to file"));
        desk.Type("File", site.Files["new.lic"]);
        await desk.PressAsync("Save to file");
        Assert.Equal("LONG=7", TestVendor.Parse(site.Files.Read("new.lic")).Single().ClientHostIds.Single().Single().ToString());
    }
}
