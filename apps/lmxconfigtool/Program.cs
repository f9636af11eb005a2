namespace Seatwarden.Apps.LmxConfigTool;

internal static class Program
{
    // The window needs the main thread, so nothing here is awaited.
    [STAThread]
    private static int Main(string[] args)
    {
        var root = CommandLine.Root(
            "Seatwarden's window for hostids, the license path, servers, their status and activation.",
            "lmxconfigtool");
        root.SetAction(_ => ShowWindow());
        return CommandLine.RunAsync(root, args).GetAwaiter().GetResult();
    }

    private static int ShowWindow()
    {
        if (OperatingSystem.IsLinux() && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("DISPLAY")))
        {
            throw CommandLine.Misuse("There is no display, as DISPLAY is not set. In a terminal, use lmxendutil.");
        }

        return AppBuilder.Configure<App>().UsePlatformDetect().WithInterFont().StartWithClassicDesktopLifetime([]);
    }
}
