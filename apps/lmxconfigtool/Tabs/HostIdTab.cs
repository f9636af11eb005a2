using Avalonia.Input.Platform;
using Seatwarden.Admin.Reports;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

/// <summary>Shows this machine's hostids, for the user to send to a vendor.</summary>
internal sealed class HostIdTab : Tab
{
    private readonly TextBox _report = Output("Hostids");
    private readonly CheckBox _all = new() { Name = "All", Content = "Also show ids that will not last" };

    public HostIdTab()
    {
        Arrange(
            [Note("Your vendor needs this to lock a license to this machine.")],
            _report,
            Row(Action("Copy", CopyAsync), _all));
        _all.IsCheckedChanged += async (_, _) => await ReportAsync(ShowAsync);
        Loaded += async (_, _) => await ReportAsync(ShowAsync);
    }

    private async Task<string> ShowAsync()
    {
        var all = _all.IsChecked == true;
        _report.Text = await Task.Run(() => HostIdReport.Format(Machine.Current, all));
        return "";
    }

    private async Task<string> CopyAsync()
    {
        var clipboard = Window.Clipboard ?? throw new InvalidOperationException("This desktop has no clipboard.");
        await clipboard.SetTextAsync(_report.Text);
        return "Copied. Paste it into your message to the vendor.";
    }
}
