<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui" onLoad="HydroDescribeFunctions">
  <ribbon>
    <tabs>
      <tab id="hydro_xl" label="Hydro XL">
        <group id="optimize_group" label="Schedule">
          <button id="optimize" label="Optimize" size="large" imageMso="MacroPlay" onAction="HydroButton"
            supertip="Find the most profitable schedule, and write it with charts to the blue tabs. On Windows, hold Esc to stop and keep the best so far."/>
        </group>
        <group id="set_up_group" label="Set up">
          <menu id="new_menu" label="New workbook" imageMso="FileNew" supertip="Open an empty workbook to fill in.">
            <button id="new_one_turbine" label="Small plant" onAction="HydroButton"/>
            <button id="new_cascade" label="Cascade" onAction="HydroButton"/>
          </menu>
          <menu id="example_menu" label="Open example" imageMso="FileOpen" supertip="Open a filled workbook that is ready to optimize.">
            <button id="example_pelton" label="Pelton from a maker's table" onAction="HydroButton"/>
            <button id="example_run_of_river" label="Run of river under a licence" onAction="HydroButton"/>
            <button id="example_storage" label="A storage lake" onAction="HydroButton"/>
            <button id="example_forks" label="A river that forks" onAction="HydroButton"/>
            <button id="example_pumped_storage" label="Pumped storage" onAction="HydroButton"/>
            <button id="example_paper_day" label="One turbine, one day" onAction="HydroButton"/>
            <button id="example_seven_reservoirs" label="Seven reservoirs" onAction="HydroButton"/>
            <button id="example_many_units" label="Many units" onAction="HydroButton"/>
            <button id="example_price_risk" label="Price risk" onAction="HydroButton"/>
          </menu>
          <menu id="turbine_menu" label="Turbine" imageMso="ChartTrendline" supertip="Bring in a turbine's measurements, and see the curve that is fitted to them.">
            <button id="import_hill_chart" label="Import hill chart" imageMso="ImportExcel" onAction="HydroButton"
              supertip="Replace the turbine's samples with those in one file, or in one file for each head."/>
            <button id="fit" label="Fit turbine" imageMso="ChartTrendline" onAction="HydroButton"
              supertip="Fit a power curve to each hill chart, and show its error."/>
          </menu>
          <button id="water_values" label="Value the water" imageMso="ChartTypeAreaInsertGallery" onAction="HydroButton"
            supertip="Learn from past prices and inflows what stored water is worth. Each day's schedule then uses that, in place of a final volume."/>
        </group>
        <group id="each_day_group" label="Each day">
          <menu id="import_menu" label="Import" imageMso="ImportTextFile" supertip="Replace prices or inflows with those in a file.">
            <button id="import_prices" label="Import prices" imageMso="ImportTextFile" onAction="HydroButton"
              supertip="Replace the prices with those in a market's file."/>
            <button id="import_inflows" label="Import inflows" imageMso="ImportTextFile" onAction="HydroButton"
              supertip="Replace the inflows with those in a file."/>
            <button id="import_scenarios" label="Scenarios from history" imageMso="ScenarioManager" onAction="HydroButton"
              supertip="Make price scenarios of the days before the one to be scheduled."/>
          </menu>
          <button id="check" label="Check inputs" imageMso="ErrorChecking" onAction="HydroButton"
            supertip="List every problem in the inputs, without solving."/>
          <menu id="market_menu" label="Market" imageMso="AccountingFormat" supertip="Bid for tomorrow, and schedule what the market took.">
            <button id="bids" label="Bids" imageMso="AccountingFormat" onAction="HydroButton"
              supertip="Make a bid curve for each period. It needs price scenarios."/>
            <button id="schedule_sold" label="Schedule what was sold" imageMso="CalculateNow" onAction="HydroButton"
              supertip="Find the best schedule that delivers what was sold."/>
          </menu>
          <button id="export" label="Export" imageMso="ExportTextFile" onAction="HydroButton"
            supertip="Save the schedule's power and energy as a CSV file."/>
          <button id="replan" label="Re-plan" imageMso="Refresh" onAction="HydroButton"
            supertip="Plan the rest of the day again, from a time and what was measured then."/>
          <button id="tomorrow" label="Tomorrow" imageMso="CalendarInsert" onAction="HydroButton"
            supertip="Move the workbook on a day: the final volumes and running states become the initial ones."/>
          <button id="undo" label="Undo last change" imageMso="Undo" onAction="HydroButton"
            supertip="Put back the inputs that the last import, re-plan, Tomorrow or valuing of the water replaced. A second click takes that back."/>
        </group>
        <group id="studies_group" label="Studies">
          <button id="check_plan" label="Check my plan" imageMso="AcceptInvitation" onAction="HydroButton"
            supertip="Show what the flows on My plan earn and which limits they break. An empty plan is filled with the best schedule."/>
          <button id="backtest" label="Back-test" imageMso="ChartTypeLineInsertGallery" onAction="HydroButton"
            supertip="Run the plant through a file of past prices, day by day."/>
          <menu id="more_menu" label="More" imageMso="ChartTypeColumnInsertGallery" supertip="Compare the methods, or weigh profit against risk.">
            <button id="compare" label="Compare" imageMso="ChartTypeColumnInsertGallery" onAction="HydroButton"
              supertip="Set the methods side by side. Each gets the whole time limit."/>
            <button id="frontier" label="Risk frontier" imageMso="ChartTypeXYScatterInsertGallery" onAction="HydroButton"
              supertip="Show expected profit against risk. It needs price scenarios."/>
          </menu>
        </group>
        <group id="help_group" label="Help">
          <button id="help" label="Help" imageMso="Help" onAction="HydroButton"
            supertip="Open the help page in your browser. It needs no network."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
