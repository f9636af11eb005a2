using Seatwarden.Admin.Services;
using Seatwarden.Admin.Settings;
using Seatwarden.Apps.LmxConfigTool.Tabs;

namespace Seatwarden.Apps.LmxConfigTool;

internal sealed class MainWindow : Window
{
    public MainWindow(LicensePathSetting path, ManagedServers servers)
    {
        (Title, Width, Height, MinWidth, MinHeight) = ("Seatwarden Configuration Tool", 880, 660, 720, 600);
        (string Title, Tab Tab)[] tabs = [("Hostid", new HostIdTab()), ("License path", new LicensePathTab(path)), ("Servers", new ServersTab(servers)), ("Query", new QueryTab()), ("Activation", new ActivationTab())];
        Content = new TabControl { Margin = new(4, 8), ItemsSource = tabs.Select(tab => new TabItem { Header = tab.Title, Content = tab.Tab, FontSize = 17, FontWeight = Avalonia.Media.FontWeight.Medium }).ToList() };
    }
}
