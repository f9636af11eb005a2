using Seatwarden.Admin.Settings;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

/// <summary>Edits and tests the entries of the user's LMX_LICENSE_PATH.</summary>
internal sealed class LicensePathTab : Tab
{
    private readonly LicensePathSetting _setting;
    private readonly TextBox _entry = Input("New entry", "A license file, a directory, or a server such as 6200@lic1");
    private readonly ListBox _list = new() { Name = "Entries" };
    private List<string> _entries = [];

    public LicensePathTab(LicensePathSetting setting)
    {
        _setting = setting;
        var note = Note(
            "Applications look for licenses here (LMX_LICENSE_PATH): "
            + "first in the files, then on the servers, each from the top.");
        var buttons = Row(
            Action("Move up", () => MoveAsync(-1)),
            Action("Move down", () => MoveAsync(+1)),
            Action("Remove", () => SaveAsync([.. _entries.Except([Selected])], selected: null)),
            Action("Test", TestAsync));
        Arrange([note, Field(_entry, Browse(_entry), Action("Add", AddAsync))], _list, buttons);
        Loaded += async (_, _) => await ReportAsync(LoadAsync);
    }

    private string Selected => _list.SelectedItem as string ?? throw new InvalidOperationException("Select an entry first.");

    private void Show(List<string> entries)
    {
        _entries = entries;
        _list.ItemsSource = entries;
    }

    private async Task<string> LoadAsync()
    {
        Show(await Task.Run(_setting.Read));
        return "";
    }

    private async Task<string> AddAsync()
    {
        var entry = PathEntryChecks.Check(_entry.Text ?? "");
        var status = await SaveAsync([.. _entries.Union([entry])], entry);
        _entry.Clear();
        return status;
    }

    private Task<string> MoveAsync(int by)
    {
        var entries = _entries.Except([Selected]).ToList();
        entries.Insert(Math.Clamp(_list.SelectedIndex + by, 0, entries.Count), Selected);
        return SaveAsync(entries, Selected);
    }

    private Task<string> TestAsync()
    {
        var entry = Selected;
        return Task.Run(() => PathEntryChecks.TestAsync(entry, TimeSpan.FromSeconds(5)));
    }

    private async Task<string> SaveAsync(List<string> entries, string? selected)
    {
        await Task.Run(() => _setting.Write(entries));
        Show(entries);
        _list.SelectedItem = selected;
        return "Saved. Applications see it after your next login.";
    }
}
