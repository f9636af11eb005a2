using Avalonia.Media;
using Seatwarden.Admin.Services;
using Seatwarden.Admin.Settings;
using Seatwarden.Apps.LmxConfigTool.Tabs;

namespace Seatwarden.Apps.LmxConfigTool;

internal sealed class MainWindow : Window
{
    public MainWindow(LicensePathSetting path, ManagedServers servers)
    {
        Title = "Seatwarden Configuration Tool";
        Width = 880;
        Height = 660;
        MinWidth = 720;
        MinHeight = 600;
        List<TabItem> tabs =
        [
            Titled("Hostid", new HostIdTab()),
            Titled("License path", new LicensePathTab(path)),
            Titled("Servers", new ServersTab(servers)),
            Titled("Query", new QueryTab()),
            Titled("Activation", new ActivationTab()),
        ];
        Content = new TabControl { Margin = new(4, 8), ItemsSource = tabs };
    }

    private static TabItem Titled(string title, Tab tab) =>
        new() { Header = title, Content = tab, FontSize = 17, FontWeight = FontWeight.Medium };
}
