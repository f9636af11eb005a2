using Avalonia;
using Avalonia.Controls;
using Avalonia.Headless;
using Avalonia.Input;
using Avalonia.LogicalTree;
using Avalonia.Threading;
using Seatwarden.Admin.Services;
using Seatwarden.Admin.Settings;
using Seatwarden.Apps.LmxConfigTool;

[assembly: AvaloniaTestApplication(typeof(Seatwarden.ConfigTool.Tests.OpenTab))]
[assembly: System.Runtime.Versioning.SupportedOSPlatform("linux")]

namespace Seatwarden.ConfigTool.Tests;

/// <summary>The real window on one of its tabs, worked by key presses.</summary>
internal sealed class OpenTab
{
    private readonly Control _tab;

    public OpenTab(string title, Scratch home, ServiceManager system = null)
    {
        Window = new MainWindow(new LicensePathSetting(home.Root), new ManagedServers(home["settings"], system));
        Window.Show();
        var tabs = (TabControl)Window.Content;
        tabs.SelectedItem = tabs.Items.Cast<TabItem>().Single(item => (string)item.Header == title);
        _tab = (Control)tabs.SelectedContent;
        Dispatcher.UIThread.RunJobs();
    }

    public MainWindow Window { get; }

    public string Status => Find<SelectableTextBlock>("Status").Text;

    public static AppBuilder BuildAvaloniaApp() => AppBuilder.Configure<App>().UseHeadless(new());

    public T Find<T>(string name)
        where T : Control => _tab.GetLogicalDescendants().OfType<T>().Single(control => control.Name == name);

    public string[] Items(string list) => [.. Find<ListBox>(list).Items.Cast<string>()];

    public void Type(string input, string text)
    {
        Find<TextBox>(input).Focus();
        Find<TextBox>(input).SelectAll();
        Window.KeyTextInput(text);
    }

    /// <returns>What the tab says once it is done.</returns>
    public async Task<string> PressAsync(string label)
    {
        await Wait.Until(() => Status != "Working…");
        Find<Button>(label).Focus();
        Window.KeyPressQwerty(PhysicalKey.Space, RawInputModifiers.None);
        Window.KeyReleaseQwerty(PhysicalKey.Space, RawInputModifiers.None);
        await Wait.Until(() => Find<Button>(label).IsEnabled);
        return Status;
    }
}
