using Avalonia.Controls.ApplicationLifetimes;
using Avalonia.Themes.Fluent;
using Seatwarden.Admin.Services;
using Seatwarden.Admin.Settings;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Apps.LmxConfigTool;

internal sealed class App : Application
{
    public override void Initialize() => Styles.Add(new FluentTheme());

    public override void OnFrameworkInitializationCompleted()
    {
        if (ApplicationLifetime is IClassicDesktopStyleApplicationLifetime desktop)
        {
            var home = HomeDirectory.Find();
            var data = Environment.GetFolderPath(
                Environment.SpecialFolder.ApplicationData,
                Environment.SpecialFolderOption.DoNotVerify);
            var services = OperatingSystem.IsWindows() || SystemdServices.IsBooted ? SystemServices.Find() : null;
            var servers = new ManagedServers(Path.Combine(data, "seatwarden"), services);
            desktop.MainWindow = new MainWindow(new LicensePathSetting(home), servers);
        }
    }
}
