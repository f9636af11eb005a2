using Avalonia.Controls.ApplicationLifetimes;
using Avalonia.Themes.Fluent;
using Seatwarden.Admin.Services;
using Seatwarden.Admin.Settings;

namespace Seatwarden.Apps.LmxConfigTool;

internal sealed class App : Application
{
    public override void Initialize() => Styles.Add(new FluentTheme());

    public override void OnFrameworkInitializationCompleted()
    {
        if (ApplicationLifetime is IClassicDesktopStyleApplicationLifetime desktop)
        {
            var settings = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData, Environment.SpecialFolderOption.DoNotVerify), "seatwarden");
            desktop.MainWindow = new MainWindow(
                new LicensePathSetting(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile)),
                new ManagedServers(settings, OperatingSystem.IsWindows() || SystemdServices.IsBooted ? ServiceManager.OfSystem() : null));
        }
    }
}
